// The options of a study, as text: what a command line, a --config file or keywords gave.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "asor/options.hpp"
#include "base/option_tables.hpp"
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
  [[nodiscard]] Settings with(const std::string& name, const std::string& value) const {
    Settings changed = *this;
    changed.values_[name] = {value};
    return changed;
  }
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

// In option_table.cpp.

/// In the order of their groups.
const std::vector<OptionSpec>& all_options();
/// Null if there is none of that name.
const OptionSpec* find_option(std::string_view name);
/// With its default, and any choices.
std::string help_for(const OptionSpec& option);

// In requests.cpp.

/// Whether a run on a matrix will build no levels.
bool only_sweeps(const Options& options);

Setup setup_from(const Settings& settings);
/// The one that is named, or Method::automatic.
Method method_from(const Settings& settings);

/// For `solve`. Refuses an option that the method has no use for, and a method that does not suit
/// the problem.
Options options_from(const Settings& settings, bool on_grid);
/// What would run if the problem is a grid, before there is a solver to ask.
Method method_on_grid(const Settings& settings, const Options& options);

struct Contender {
  std::string label;
  Options options;
  bool is_dropped_if_dear = false;  ///< Nobody named it, and a large grid has a cheaper multigrid.
};
/// For `compare`. A method's option given by itself goes to all the methods that have it.
std::vector<Contender> contenders_from(const Settings& settings, bool on_grid);

/// Every option's value, for a result file.
std::vector<NamedValue> record_of(const Settings& settings, const Setup& setup,
                                  const Options& options);

}  // namespace asor::study
