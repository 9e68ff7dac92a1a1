#include "bindings/python/python_host.hpp"

#include <utility>

#include "bindings/python/arrays.hpp"

namespace asor::python {

void PythonHost::attach(py::handle listener) {
  listener_ = listener;
  wants_iterations_ = !listener.attr("on_iteration").is_none();
  wants_x_ = !listener.attr("on_x").is_none();
  must_stop_ = false;
  since_consulted_ = {};
}

void PythonHost::detach() {
  listener_ = {};
  if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
}

template <class Ask>
void PythonHost::consult(Ask ask) {
  if (raised_) return;
  const py::gil_scoped_acquire gil;
  try {
    must_stop_ = ask() || must_stop_;
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
    must_stop_ = true;
  }
}

void PythonHost::tell(const char* method, const std::string& line) {
  consult([&] {
    listener_.attr(method)(py::bytes(line));
    return false;
  });
}

void PythonHost::show(const Iteration& iteration) {
  constexpr double kPollEvery = 0.1;  // The GIL may take 5 ms to get.
  if (const std::string line = progress_->line_if_due(iteration); !line.empty()) say(line);
  // While the error is checked, the last iteration is shown again.
  const bool is_new = std::exchange(last_shown_, iteration.number) != iteration.number;
  if (wants_iterations_ && is_new && !must_stop_) {
    consult([&] {
      return listener_.attr("show")(iteration.number, iteration.relative_residual, iteration.omega)
          .cast<bool>();
    });
  }
  if (since_consulted_.seconds() < kPollEvery) return;
  since_consulted_ = {};
  // Python handles Ctrl-C whenever it runs.
  consult([&] { return listener_.attr("is_cancelled")().cast<bool>(); });
}

Monitor PythonHost::monitor() {
  if (!wants_x_) return {};
  return {.show_x = [this](std::span<const double> x) {
    consult([&] {
      listener_.attr("on_x")(array_of(x));
      return false;
    });
  }};
}

}  // namespace asor::python
