#include "cli/arguments.hpp"

#include <toml++/toml.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <iomanip>
#include <string>

#include "asor/options.hpp"
#include "base/text.hpp"
#include "io/file.hpp"
#include "io/hdf5/handle.hpp"
#include "io/input.hpp"
#include "study/settings.hpp"

namespace asor::cli {
namespace {

std::string as_typed(const std::string& key, const toml::node& node) {
  if (const auto* word = node.as_string()) return word->get();
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* count = node.as_integer()) return text(count->get());
  if (const auto* number = node.as_floating_point()) return exact(number->get());
  refuse("line ", node.source().begin.line, ": '", key,
         "' must be a number, true, false or a string in quotes");
}

std::vector<std::string> values_of(const OptionSpec& option, const toml::node& node) {
  const std::string key(option.name);
  std::vector<std::string> items;
  if (node.is_table() && option.repeats && option.value.find('=') != std::string_view::npos) {
    // The keys come sorted, so a wall's own entry follows its axis's, and that follows "all".
    for (const auto& [name, item] : *node.as_table())
      items.push_back(text(name.str(), "=", as_typed(key, item)));
  } else if (node.is_array()) {
    for (const toml::node& item : *node.as_array()) items.push_back(as_typed(key, item));
  } else {
    return {as_typed(key, node)};
  }
  if (option.separator != 0) return {join(items, {&option.separator, 1})};
  if (items.empty() || !option.repeats)
    refuse("line ", node.source().begin.line, ": '", key, "' needs one value");
  return items;
}

const OptionSpec* option_for(std::string key) {
  std::ranges::replace(key, '_', '-');
  for (const OptionSpec& option : study::all_options()) {
    if (key == option.name || std::ranges::count(split(option.spellings, ','), "--" + key) > 0)
      return key != "config" ? &option : nullptr;
  }
  return nullptr;
}

/// The values in a TOML file, by option, as they would be typed. Not collective.
study::Settings::Values parse_config(const std::string& toml) {
  toml::table table;
  try {
    table = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    refuse("line ", error.source().begin.line, ": ", error.description(),
           " (in TOML, text needs quotes: method = \"wolfe\")");
  }
  study::Settings::Values values;
  for (const auto& [written, node] : table) {
    const OptionSpec* option = option_for(std::string(written.str()));
    if (option == nullptr || !values.emplace(option->name, values_of(*option, node)).second) {
      refuse("line ", node.source().begin.line, ": '", written.str(),
             option != nullptr ? "' is given twice" : "' is not an option: see asor solve --help");
    }
  }
  return values;
}

struct Command {
  std::string_view name;
  char letter;
  const char* help;
};

constexpr std::array<Command, 5> kCommands{{
    {"solve", 's', "Solve one system"},
    {"effective", 'e', "Find an image's porosity, effective coefficients and tortuosity"},
    {"compare", 'c', "Run several methods on one system, and print a table"},
    {"info", 'i', "Describe a problem, and plan a run, without solving"},
    {"convert", 'v', "Rewrite a matrix as .h5 or .mtx"},
}};

const Command& command_named(const std::string& name) {
  const auto* command = std::ranges::find(kCommands, name, &Command::name);
  if (command == kCommands.end()) {
    refuse(name.empty() ? "no command was given" : "'" + name + "' is not a command",
           ": use solve, effective, compare, info or convert, or see asor --help");
  }
  return *command;
}

bool takes(const Command& command, const OptionSpec& option) {
  return option.commands.find(command.letter) != std::string_view::npos;
}

std::string overview() {
  std::string help =
      "asor solves symmetric positive definite systems, alone or under mpirun or srun.\n\n";
  for (const Command& command : kCommands)
    help += text("  asor ", std::left, std::setw(11), command.name, command.help, "\n");
  return help +
         "\nasor COMMAND --help lists the options, and asor --version describes this build.\n\n"
         "  mpirun -n 2 asor solve --poisson 255x255 -o poisson.h5\n"
         "  mpirun -n 2 asor solve stiffness.mtx --rhs load.mtx -o displacement.h5\n";
}

std::string describe_build() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> mpi{};
  int length = 0;
  MPI_Get_library_version(mpi.data(), &length);
  const std::string_view mpi_name(mpi.data());
  return text("asor ", version(), "\nMPI: ", mpi_name.substr(0, mpi_name.find_first_of(",\n")),
              "\nHDF5: ", io::hdf5::library_version(),
              " (parallel)\nInstruction sets: ", join(instruction_sets(), ", "), "\n");
}

std::string heading_of(OptionSpec::Group group) {
  constexpr std::array kHeadings{"Problem", "Method", "Stopping", "Subdomains", "Output"};
  return kHeadings.at(static_cast<std::size_t>(group));
}

}  // namespace

Arguments::Arguments(const Team& team, const std::vector<std::string>& words)
    : command_(words.empty() ? "" : words.front()) {
  if (command_ == "--help" || command_ == "-h" || command_ == "help") {
    reply_ = overview();
  } else if (command_ == "--version") {
    reply_ = describe_build();
  } else {
    study::Settings::Values values = parse(words);
    if (values.contains("config")) add_config(team, values);
    settings_ = study::Settings(std::move(values));
  }
}

// Values stay text here: the library's parsers are stricter about numbers than CLI11's.
study::Settings::Values Arguments::parse(const std::vector<std::string>& words) {
  const Command& command = command_named(command_);
  CLI::App app(command.help, "asor " + command_);
  app.allow_extras();
  app.get_formatter()->column_width(34);
  std::map<std::string, CLI::Option*> options;
  if (command_ == "convert") {
    options["matrix"] = app.add_option("IN")->description("A matrix in any format that asor reads");
    options["output"] = app.add_option("OUT")->description("A name that ends in .h5 or .mtx");
  }
  for (const OptionSpec& option : study::all_options()) {
    if (!takes(command, option)) continue;
    std::string names = option.spellings.empty() ? text("--", option.name) : text(option.spellings);
    if (command_ == "effective" && option.name == "regions") names.insert(0, "IMAGE,");
    CLI::Option* added = option.value.empty()
                             ? app.add_flag(names)
                             : app.add_option(names)->type_name(text(option.value));
    options[text(option.name)] = added->description(study::help_for(option))
                                     ->group(heading_of(option.group))
                                     ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  try {
    app.parse(std::vector(words.rbegin(), words.rend() - 1));
  } catch (const CLI::CallForHelp&) {
    reply_ = app.help();
    return {};
  } catch (const CLI::ParseError& error) {
    refuse(error.what(), ": see asor ", command_, " --help");
  }
  for (const std::string& extra : app.remaining()) {
    if (extra != "--")
      refuse("'", extra, "' is not ", extra.starts_with('-') ? "an option of " : "expected by ",
             command_, ": see asor ", command_, " --help");
  }
  study::Settings::Values values;
  for (const auto& [name, option] : options) {
    if (option->count() > 0) values[name] = option->results();
  }
  if (values.contains("matrix") && values["matrix"].size() > 1) {
    refuse("'", values["matrix"].back(),
           "' is a second matrix: give one, and a right-hand side with --rhs");
  }
  if (command_ == "effective" && values.contains("regions") && values["regions"].size() > 1)
    refuse("'", values["regions"].back(),
           "' is a second image: give one, with all planes in one file");
  return values;
}

void Arguments::add_config(const Team& team, study::Settings::Values& values) const {
  constexpr std::int64_t kLargestConfig = 1 << 20;
  const std::string path = values["config"].back();
  auto config = io::naming(team, path, [&] {
    std::string toml;
    if (team.is_root()) {
      const io::File file(path, io::File::Mode::read);
      if (file.size() > kLargestConfig) refuse("it is over 1 MiB, too large for a --config file");
      toml.resize(file.size());
      file.read(0, toml);
    }
    return parse_config(team.broadcast(toml));
  });
  if (values.contains("matrix")) config.erase("poisson");
  if (values.contains("poisson")) config.erase("matrix");
  for (const OptionSpec& option : study::all_options()) {
    const auto found = config.find(option.name);
    // A job's file also serves to plan the job, so info passes over what it has no use for.
    if (found == config.end() || (command_ == "info" && !takes(command_named(command_), option)))
      continue;
    if (!takes(command_named(command_), option))
      refuse(path, ": '", option.name, "' is not an option of ", command_);
    if (!option.value.empty() || parse_flag(option.name, found->second.back()))
      values.insert(*found);
  }
}

}  // namespace asor::cli
