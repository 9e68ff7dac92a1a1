// Carries what a method holds to and from a State, in the caller's distribution.
#pragma once

#include "solver/problem.hpp"

namespace asor {

class StateWriter final : public Archive {
 public:
  StateWriter(Problem& problem, State& state) : problem_(problem), state_(state) {}

  void scalar(std::string_view name, double& value) override {
    state_.scalars[std::string(name)] = value;
  }
  void vector(std::string_view name, Vector& values) override {
    std::vector<double>& kept = state_.vectors[std::string(name)];
    kept.resize(problem_.local_size());
    problem_.from_blocks(values, kept);
  }

 private:
  Problem& problem_;
  State& state_;
};

/// Changes nothing: finds out whether a State has all that would be read from it.
class StateChecker final : public Archive {
 public:
  StateChecker(const Problem& problem, const State& state) : problem_(problem), state_(state) {}

  void scalar(std::string_view name, double& /*value*/) override {
    complete = complete && state_.scalars.contains(std::string(name));
  }
  void vector(std::string_view name, Vector& /*values*/) override {
    const auto kept = state_.vectors.find(std::string(name));
    complete =
        complete && kept != state_.vectors.end() && kept->second.size() == problem_.local_size();
  }

  bool complete = true;

 private:
  const Problem& problem_;
  const State& state_;
};

class StateReader final : public Archive {
 public:
  StateReader(Problem& problem, const State& state) : problem_(problem), state_(state) {}

  void scalar(std::string_view name, double& value) override {
    value = state_.scalars.at(std::string(name));
  }
  void vector(std::string_view name, Vector& values) override {
    problem_.to_blocks(state_.vectors.at(std::string(name)), values);
  }

 private:
  Problem& problem_;
  const State& state_;
};

}  // namespace asor
