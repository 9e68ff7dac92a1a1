// Passes what a study says to Python. The study runs without the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include <exception>
#include <optional>

#include "study/host.hpp"
#include "study/progress.hpp"

namespace asor::python {

class PythonHost final : public study::Host {
 public:
  /// Around each call, with the GIL. The listener is an asor._calls.Listener.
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
  [[nodiscard]] std::string interrupter() const override { return "the callback or Ctrl-C"; }

  /// With show_x, if the listener wants that.
  [[nodiscard]] Monitor monitor();

 private:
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

}  // namespace asor::python
