// One solve: loads the vectors, drives a loop, serves the monitor, and reports.
#pragma once

#include <exception>
#include <functional>
#include <optional>

#include "asor/monitor.hpp"
#include "base/team.hpp"
#include "method/run_state.hpp"
#include "solver/choice.hpp"
#include "solver/error_check.hpp"
#include "solver/state.hpp"
#include "solver/system.hpp"

namespace asor {

// In callbacks.cpp.
class Callbacks {
 public:
  /// The method's sums are those of b times `scale`.
  Callbacks(const Team& team, const Monitor& monitor, double scale)
      : team_(team), monitor_(monitor), scale_(scale) {}

  /// This rank's request.
  Request watch(const Iteration& iteration);
  /// What the ranks agree on. Collective if there is such a callback.
  Advice advise(const Iteration& iteration);
  /// Throws on all ranks if a callback has failed on any. Collective.
  void check() const;

  [[nodiscard]] bool wants_x() const { return static_cast<bool>(monitor_.show_x); }
  /// Takes the scale out of x first.
  void show_x(std::span<double> x);
  [[nodiscard]] bool saves() const { return static_cast<bool>(monitor_.save); }
  /// Collective.
  void save(State state) const;

 private:
  [[nodiscard]] Iteration unscaled(Iteration iteration) const;

  const Team& team_;
  const Monitor& monitor_;
  double scale_;
  std::exception_ptr failure_;
};

class Solve {
 public:
  using MakeLoop = std::function<std::unique_ptr<Loop>(RunState&, const Form&)>;

  /// What earlier solves by each method left for the next.
  using Learnt = std::map<Method, Scalars>;

  /// The caller's right-hand side, or the residual of an earlier solve.
  enum class Source { caller, residual };

  Solve(const Team& team, System& system, std::span<const double> b, const Options& options,
        Chooser chooser, const Choice& choice, const Monitor& monitor, Learnt& learnt,
        MakeLoop make_loop, Source source = Source::caller);

  /// Starts from the State if there is one, and else from x.
  Result run(const std::optional<Resumption>& from, std::span<double> x);

 private:
  /// b and x in one form.
  struct Posed {
    Form form;
    WorkVector b = form.A.work_vector();
    WorkVector x = form.A.work_vector();
    Rhs rhs{};
  };

  /// b has the same scale in every form, since that depends on the problem alone.
  [[nodiscard]] std::unique_ptr<Posed> pose_in(const Form& form) const;
  void take_up(const Choice& choice);
  Status find_x(const std::optional<Resumption>& from, std::span<double> x);
  bool start_from(std::span<const double> x);
  void start_from(const Resumption& from);
  void start_loop();
  Status iterate(std::span<double> x);
  Status drive(std::span<double> x);
  std::optional<Status> advance(std::span<double> x, bool& stop);
  std::optional<Status> set_up();
  /// Of the present method.
  [[nodiscard]] Progress progress() const;
  struct Complaint {
    double remainder;  // What the method would still cost.
    std::string reason;
  };
  [[nodiscard]] std::optional<Complaint> find_complaint() const;
  void settle(const Complaint& complaint, std::optional<Method> rival);
  std::optional<Status> check_error();
  [[nodiscard]] bool is_checking() const { return check_ && check_->is_due(); }
  void change_method(const Choice& better);
  void follow(const Advice& advice);
  Status conclude(Status status);
  bool floor_suffices();
  void save();
  void store_x(std::span<double> x);

  // In report.cpp.
  Result result(Status status);

  // In refinement.cpp.
  Status read_fluxes(Status status, std::span<double> x, Result& fluxes);
  ErrorBounds bounds();
  void adopt_change(std::span<double> x, std::span<double> change);

  const Team& team_;
  System& system_;
  Options options_;  // With the method of the choice.
  Chooser chooser_;
  Choice choice_{};
  std::int64_t* is_blind_ = nullptr;  // That method may hide an error, and has yet to be replaced.
  std::int64_t* began_ = nullptr;     // The iteration at which that method took over.
  Learnt& learnt_;
  MakeLoop make_loop_;
  std::span<const double> given_b_;
  Source source_;
  std::unique_ptr<Posed> posed_;
  Callbacks callbacks_;
  std::unique_ptr<RunState> run_;
  const Multigrid* M_ = nullptr;
  std::unique_ptr<Loop> loop_;
  std::optional<ErrorCheck> check_;
  std::optional<StateKeeper> keeper_;
  std::optional<std::span<const double>> start_;  // The caller's, unless it is zero.
  std::vector<double> copy_of_start_;             // If the caller's array does not keep it.
  std::optional<std::int64_t> resumed_from_;
  std::optional<double> error_estimate_;
  bool error_is_met_ = true;  // False once it has proved to be out of reach.
};

}  // namespace asor
