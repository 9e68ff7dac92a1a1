#include "cli/arguments.hpp"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <array>
#include <iomanip>

#include "asor/options.hpp"
#include "base/text.hpp"
#include "cli/config.hpp"
#include "cli/option_table.hpp"
#include "io/file.hpp"
#include "io/hdf5/handle.hpp"
#include "io/input.hpp"

namespace asor::cli {
namespace {

struct Command {
  std::string_view name;
  char letter;
  const char* help;
};

constexpr std::array<Command, 4> kCommands{{
    {"solve", 's', "Solve one system"},
    {"compare", 'c', "Run several methods on one system, and print a table"},
    {"info", 'i', "Describe a problem, and plan a run, without solving"},
    {"convert", 'v', "Rewrite a matrix as .h5 or .mtx"},
}};

const Command& command_named(const std::string& name) {
  const auto* command = std::ranges::find(kCommands, name, &Command::name);
  if (command == kCommands.end()) {
    refuse(name.empty() ? "no command was given" : "'" + name + "' is not a command",
           ": use solve, compare, info or convert, or see asor --help");
  }
  return *command;
}

bool takes(const Command& command, const OptionHelp& option) {
  return option.commands.find(command.letter) != std::string_view::npos;
}

std::string overview() {
  std::string help =
      "asor solves symmetric positive definite systems, alone or under mpirun or srun.\n\n";
  for (const Command& command : kCommands)
    help += text("  asor ", std::left, std::setw(10), command.name, command.help, "\n");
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

std::string spellings(const std::string& name) {
  if (name == "matrix") return "FILE,--matrix";
  if (name == "output") return "-o,--output";
  return name == "centring" ? "--centring,--centering" : "--" + name;
}

}  // namespace

Arguments::Arguments(const Team& team, const std::vector<std::string>& words)
    : command_(words.empty() ? "" : words.front()) {
  if (command_ == "--help" || command_ == "-h" || command_ == "help") {
    reply_ = overview();
  } else if (command_ == "--version") {
    reply_ = describe_build();
  } else {
    parse(words);
    if (has("config") && !reply_) add_config(team);
  }
}

// Values stay text here: the library's parsers are stricter about numbers than CLI11's.
void Arguments::parse(const std::vector<std::string>& words) {
  const Command& command = command_named(command_);
  CLI::App app(command.help, "asor " + command_);
  app.allow_extras();
  app.get_formatter()->column_width(34);
  std::map<std::string, CLI::Option*> options;
  if (command_ == "convert") {
    options["matrix"] = app.add_option("IN")->description("A matrix in any format that asor reads");
    options["output"] = app.add_option("OUT")->description("A name that ends in .h5 or .mtx");
  }
  for (const OptionHelp& option : kOptionTable) {
    if (!takes(command, option)) continue;
    const std::string names = spellings(option.name);
    CLI::Option* added = *option.value == '\0' ? app.add_flag(names)
                                               : app.add_option(names)->type_name(option.value);
    options[option.name] = added->description(option.help)
                               ->group(option.group)
                               ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  try {
    app.parse(std::vector(words.rbegin(), words.rend() - 1));
  } catch (const CLI::CallForHelp&) {
    reply_ = app.help();
    return;
  } catch (const CLI::ParseError& error) {
    refuse(error.what(), ": see asor ", command_, " --help");
  }
  for (const std::string& extra : app.remaining()) {
    if (extra != "--")
      refuse("'", extra, "' is not ", extra.starts_with('-') ? "an option of " : "expected by ",
             command_, ": see asor ", command_, " --help");
  }
  for (const auto& [name, option] : options) {
    if (option->count() > 0) values_[name] = option->results();
  }
  if (all("matrix").size() > 1)
    refuse("'", value("matrix"),
           "' is a second matrix: give one, and a right-hand side with --rhs");
}

void Arguments::add_config(const Team& team) {
  constexpr std::int64_t kLargestConfig = 1 << 20;
  const std::string path = value("config");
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
  if (has("matrix")) config.erase("poisson");
  if (has("poisson")) config.erase("matrix");
  for (const OptionHelp& option : kOptionTable) {
    const auto found = config.find(option.name);
    // A job's file also serves to plan the job, so info passes over what it has no use for.
    if (found == config.end() || (command_ == "info" && !takes(command_named(command_), option)))
      continue;
    if (!takes(command_named(command_), option))
      refuse(path, ": '", option.name, "' is not an option of ", command_);
    if (*option.value != '\0' || parse_flag(option.name, found->second.back()))
      values_.insert(*found);
  }
}

std::string Arguments::value(const std::string& name, const std::string& otherwise) const {
  return has(name) ? values_.at(name).back() : otherwise;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>{};
}

bool Arguments::flag(const std::string& name) const {
  return parse_flag(name, value(name, "false"));
}

}  // namespace asor::cli
