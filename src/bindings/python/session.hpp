// A study that outlives one call, for asor._core. All but host() and problem() is collective.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <utility>

#include "asor/problem.hpp"
#include "study/host.hpp"
#include "study/outputs.hpp"
#include "study/reading.hpp"
#include "study/study.hpp"

namespace asor::python {

// NumPy's arrays and asor's views, with no copy either way. All of this needs the GIL.
namespace py = pybind11;

template <class Number>
using Plain = py::array_t<Number, py::array::c_style>;
using Reals = Plain<double>;
using Csr = std::tuple<py::array, py::array, Reals>;  ///< Offsets, columns and values.

inline std::span<const double> view(const Reals& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

inline std::span<double> view_to_fill(Reals& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

inline Labels view_labels(const py::array& array) {
  std::optional<Labels> labels;
  const auto try_as = [&]<class... Label>(Label... /*zeros*/) {
    ((py::isinstance<Plain<Label>>(array)
          ? labels = std::span(static_cast<const Label*>(array.data()), array.size())
          : labels),
     ...);
  };
  try_as(std::uint8_t(), std::int8_t(), std::uint16_t(), std::int16_t(), std::uint32_t(),
         std::int32_t(), std::int64_t());
  if (!labels) throw py::type_error("an array must be contiguous, of doubles or of integers");
  return *labels;
}

inline Indices view_indices(const py::array& array) {
  const auto size = static_cast<std::size_t>(array.size());
  if (py::isinstance<Plain<std::int32_t>>(array))
    return std::span(static_cast<const std::int32_t*>(array.data()), size);
  if (py::isinstance<Plain<std::int64_t>>(array))
    return std::span(static_cast<const std::int64_t*>(array.data()), size);
  throw py::type_error("indices must be contiguous int32 or int64");
}

inline Matrix view(const Csr& rows) {
  const auto& [offsets, columns, values] = rows;
  return {view_indices(offsets), view_indices(columns), view(values)};
}

/// A view that keeps `owner` alive, or without one a copy. The stride is spelt out, since under
/// NumPy 2 a pybind11 before 2.12 would compute one of 0.
template <class Number>
py::array array_of(std::span<const Number> values, py::handle owner = {}) {
  return py::array_t<Number>({std::ssize(values)}, {sizeof(Number)}, values.data(), owner);
}

/// An array that owns the vector.
template <class Vector>
py::array hand_over(Vector values) {
  auto kept = std::make_unique<Vector>(std::move(values));
  const py::capsule owner(kept.get(), [](void* vector) { delete static_cast<Vector*>(vector); });
  const Vector& owned = *kept.release();
  return array_of(std::span(owned.data(), owned.size()), owner);
}

// Passes what a study says to Python. The study runs without the GIL.
class PythonHost final : public study::Host {
 public:
  /// Around each call, with the GIL. The listener is an asor._calls.Listener, or null.
  void attach(pybind11::handle listener);
  /// Throws what the listener raised, if anything.
  void detach();

  void say(const std::string& line) override { tell("say", line); }
  void warn(const std::string& line) override { tell("warn", line); }
  void begin_run(const Options& options) override {
    progress_.emplace(options.rtol, false);
    last_shown_ = 0;
  }
  void show(const Iteration& iteration) override;
  void end_run() override {}
  [[nodiscard]] bool is_interrupted() const override { return must_stop_; }
  bool cancels_set_up() override {
    poll();
    return must_stop_;
  }
  [[nodiscard]] std::string interrupter() const override { return "the callback or Ctrl-C"; }

  /// With show_x, if the listener wants that.
  [[nodiscard]] Monitor monitor();

 private:
  void poll();
  void tell(const char* method, const std::string& line);
  /// Runs Python code, which returns whether to stop. An exception stops the run too, and waits.
  template <class Ask>
  void consult(Ask ask);

  pybind11::handle listener_;
  bool wants_iterations_ = false;
  bool wants_x_ = false;
  bool must_stop_ = false;
  std::int64_t last_shown_ = 0;
  Stopwatch since_consulted_;
  std::exception_ptr raised_;
  std::optional<study::Progress> progress_;
};

struct Answer {
  std::string json;
  std::string for_people;
  std::vector<study::Run> runs;
};

class Session {
 public:
  /// Takes a communicator's Fortran handle. With none, it makes no call to MPI.
  explicit Session(std::optional<int> comm);

  /// Builds the solver: for these rows, or else for the file or the grid that the settings name.
  void open(const study::Settings& settings, const std::optional<Matrix>& rows);
  Answer solve(const study::Settings& settings);
  /// As Study::update().
  void update(const study::Settings& settings, bool has_medium);
  /// Needs no solver.
  Answer effective(const study::Settings& settings);

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] PythonHost& host() { return host_; }
  [[nodiscard]] const study::Problem& problem() const { return study_->problem(); }
  [[nodiscard]] study::Study& study() { return *study_; }
  [[nodiscard]] Solver& solver() { return study_->solver(); }
  /// The one that was named when it was opened.
  [[nodiscard]] Method method() const { return method_; }

 private:
  study::Input take_rows(const study::Settings& settings, const Matrix& rows);
  [[nodiscard]] study::Context context() { return {team_, host_, since_call_}; }

  Team team_;
  PythonHost host_;
  Stopwatch since_call_;
  std::optional<study::Study> study_;
  study::Inputs inputs_;
  study::LoadCases stored_;  // In the matrix's file.
  Method method_ = Method::automatic;
  double read_seconds_ = 0;
};

}  // namespace asor::python
