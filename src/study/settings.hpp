// The options of a study, as text: what a command line, a --config file or keywords gave.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "asor/options.hpp"

namespace asor::study {

/// Options go by their long names, without the dashes.
class Settings {
 public:
  using Values = std::map<std::string, std::vector<std::string>, std::less<>>;

  Settings() = default;
  explicit Settings(Values values) : values_(std::move(values)) {}

  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }
  /// The last value given, or else the option's fallback, which may be empty.
  [[nodiscard]] std::string value(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> all(std::string_view name) const;
  /// The entries of all its lists of KEY=VALUE.
  [[nodiscard]] std::vector<std::string> assignments(std::string_view name) const;
  [[nodiscard]] bool flag(std::string_view name) const;

 private:
  Values values_;
};

/// Refuses options that do not apply to the kind of problem, or that need another.
void check_combinations(const Settings& settings, bool is_matrix);

/// The fields of both.
std::vector<NamedValue> solver_options(const Options& options, const Setup& setup);
/// "unset" if it is.
std::string as_text(const NamedValue& option);

}  // namespace asor::study
