// Takes what a method carries to and from a State, in the caller's distribution.
#pragma once

#include <map>
#include <string>

#include "asor/result.hpp"
#include "method/saved_variables.hpp"
#include "solver/system.hpp"

namespace asor {

using Scalars = std::map<std::string, double>;

/// A State has this scalar if `auto` may yet change its method.
/// Its value is the number of solves that `auto` expected.
inline const std::string kOnTrial = "on_trial";

/// Those of this lifetime, or all.
void write_scalars(const SavedVariables& saved, std::optional<SavedVariables::Lifetime> only,
                   Scalars& scalars);
/// Leaves alone those that `scalars` lacks.
void read_scalars(const Scalars& scalars, const SavedVariables& saved);

/// A State to resume from.
struct Resumption {
  const State& state;
  /// The same State, if each of its vectors may be freed once it has been read.
  State* spent = nullptr;
};

/// All members are collective.
class StateKeeper {
 public:
  /// The method sees x times `scale`.
  StateKeeper(const Team& team, Form form, std::size_t local_size, const SavedVariables& saved,
              Vector& x, double scale)
      : team_(team),
        form_(std::move(form)),
        local_size_(local_size),
        saved_(saved),
        x_(x),
        scale_(scale) {}

  [[nodiscard]] State save(Method method, const History& history) const;

  /// Why only the x of a State can serve; empty if all of it can.
  [[nodiscard]] std::string obstacle(const Resumption& from) const;
  void restore_x(const Resumption& from) const;
  void restore_variables(const Resumption& from) const;

 private:
  [[nodiscard]] double cut() const;
  void write(const std::string& name, Vector& values, State& state) const;
  void read(const Resumption& from, const std::string& name, Vector& values) const;

  const Team& team_;
  Form form_;
  std::size_t local_size_;
  const SavedVariables& saved_;
  Vector& x_;
  double scale_;
};

}  // namespace asor
