// What a row of an option table says, whether the option is the solver's or a study's.
#pragma once

#include <string_view>

namespace asor {

struct OptionSpec {
  /// The headings of --help, in their order.
  enum class Group { problem, method, stopping, blocks, output };
  enum class Scope { any, grid, matrix };

  std::string_view name;
  std::string_view value;     ///< What --help calls it; empty for a flag.
  std::string_view commands;  ///< s: solve, c: compare, i: info, v: convert.
  Group group;
  std::string_view help;

  Scope scope = Scope::any;
  std::string_view methods{};    ///< Those that it affects, if not all, between spaces.
  std::string_view needs{};      ///< Another option, without which it means nothing.
  std::string_view fallback{};   ///< A study's option has this value unless it is given.
  std::string_view spellings{};  ///< On the command line, if there are more than --name.
  /// A --config file may give a list: of the parts between this separator, or of whole values.
  char separator = 0;
  bool repeats = false;
  bool names_input = false;  ///< The value may be a file, which no output may overwrite.
  /// A checkpoint made with another value is of another run, and is refused.
  bool shapes_iteration = false;
};

}  // namespace asor
