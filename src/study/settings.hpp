// The options of a study, as text: what a command line, a --config file or keywords gave.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "asor/options.hpp"
#include "io/input.hpp"

namespace asor::study {

/// Options go by their long names, without the dashes.
class Settings {
 public:
  using Values = std::map<std::string, std::vector<std::string>, std::less<>>;
  /// They stand in for the files of these names.
  using Arrays = std::map<std::string, std::shared_ptr<const io::StoredArray>>;

  Settings() = default;
  explicit Settings(Values values, Arrays arrays = {})
      : values_(std::move(values)), arrays_(std::move(arrays)) {}

  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }
  /// The last value given, or else the option's fallback, which may be empty.
  [[nodiscard]] std::string value(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> all(std::string_view name) const;
  /// The entries of all its lists of KEY=VALUE.
  [[nodiscard]] std::vector<std::string> assignments(std::string_view name) const;
  [[nodiscard]] bool flag(std::string_view name) const;
  /// What a name in one of the values stands for.
  [[nodiscard]] io::Origin origin(const std::string& name) const;

 private:
  Values values_;
  Arrays arrays_;
};

/// Refuses options that do not apply to the kind of problem, or that need another.
void check_combinations(const Settings& settings, bool is_matrix);

/// The fields of both.
std::vector<NamedValue> solver_options(const Options& options, const Setup& setup);
/// "unset" if it is.
std::string as_text(const NamedValue& option);

}  // namespace asor::study
