#pragma once

#include <optional>
#include <string>
#include <vector>

#include "asor/result.hpp"

namespace asor::study {

/// One load case, by one method.
struct Run {
  std::string label{};  ///< In a comparison.
  std::size_t load_case = 0;
  std::string rhs_name{};
  Options options{};

  bool started = false;
  std::vector<double> x{};
  std::optional<State> state{};  ///< From which it can go on.
  Result result{};
  /// What `result` was reached with, as tolerance_of() gives it. An ending holds for no other.
  std::string ended_with{};
  double seconds = 0;
  std::optional<double> error{};  ///< Against the exact solution.
};

/// All that decides whether an x is good enough, as text.
std::string tolerance_of(const Options& options);

}  // namespace asor::study
