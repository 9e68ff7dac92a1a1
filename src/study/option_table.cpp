// Every option of a study: its own, and the solver's.

#include <algorithm>
#include <array>

#include "base/methods.hpp"
#include "base/option_tables.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

using enum OptionSpec::Group;
using Scope = OptionSpec::Scope;

// clang-format off
constexpr auto kOwnOptions = std::to_array<OptionSpec>({
    {.name = "matrix", .value = "FILE", .commands = "sci", .group = problem,
     .help = "A matrix; its format is told from its content",
     .spellings = "FILE,--matrix", .names_input = true},
    {.name = "poisson", .value = "NXxNY[xNZ]", .commands = "sci", .group = problem,
     .help = "A grid, by its unknowns along each axis", .scope = Scope::grid, .separator = 'x'},
    {.name = "extent", .value = "LXxLY[xLZ]", .commands = "scie", .group = problem,
     .help = "The box's side lengths [1 each, but an image has cubic cells]", .scope = Scope::grid,
     .separator = 'x'},
    {.name = "spacing", .value = "H|HX,HY[,HZ]", .commands = "scie", .group = problem,
     .help = "The size of a cell, in place of --extent", .scope = Scope::grid, .separator = ','},
    {.name = "origin", .value = "X,Y[,Z]", .commands = "sci", .group = problem,
     .help = "The box's lowest corner [0]", .scope = Scope::grid, .separator = ','},
    {.name = "centring", .value = "node|cell", .commands = "sci", .group = problem,
     .help = "Where the unknowns sit [node, unless another option needs cell]",
     .scope = Scope::grid, .spellings = "--centring,--centering"},
    {.name = "boundary", .value = "SIDE=KIND:VALUE,...", .commands = "sci", .group = problem,
     .help = "xmin ... zmax, x, y, z or all; dirichlet, neumann or robin:H; a number, FILE:/dataset "
             "or FILE.npy. Or AXIS=periodic",
     .scope = Scope::grid, .fallback = "all=dirichlet:0", .repeats = true},
    {.name = "faces", .value = "AXIS=FILE[:/dataset],...", .commands = "scie", .group = problem,
     .help = "The rising positions of the cells' faces along x, y or z [even]",
     .scope = Scope::grid, .repeats = true},
    {.name = "coefficient", .value = "FIELD[,FIELD[,FIELD]]", .commands = "scie", .group = problem,
     .help = "k, or k along each axis. A FIELD is a number or FILE[:/dataset], HDF5, TIFF or .npy [1]",
     .scope = Scope::grid, .separator = ','},
    {.name = "shift", .value = "FIELD", .commands = "sci", .group = problem,
     .help = "s in -div(k grad u) + s u = f [0]", .scope = Scope::grid},
    {.name = "regions", .value = "FILE[:/dataset]", .commands = "scie", .group = problem,
     .help = "A whole-number label for each cell", .scope = Scope::grid},
    {.name = "materials", .value = "LABEL=K,...", .commands = "scie", .group = problem,
     .help = "k by label, in place of --coefficient", .scope = Scope::grid, .needs = "regions",
     .repeats = true},
    {.name = "fix", .value = "LABEL=VALUE,...", .commands = "sci", .group = problem,
     .help = "Hold the cells with this label at u = VALUE", .scope = Scope::grid,
     .needs = "regions", .repeats = true},
    {.name = "axes", .value = "xyz", .commands = "e", .group = problem,
     .help = "Those to drive a flux along [all]", .scope = Scope::grid},
    {.name = "periodic", .value = "", .commands = "e", .group = problem,
     .help = "Repeat the sample along every axis, and find the whole tensor", .scope = Scope::grid},
    {.name = "rhs", .value = "SOURCE", .commands = "sci", .group = problem,
     .help = "ones, zero, sine, random or FILE[:/dataset] [the matrix file's; zero on a driven grid; else ones]",
     .repeats = true, .names_input = true},
    {.name = "coordinates", .value = "FILE[:/dataset]", .commands = "sci", .group = problem,
     .help = "A row for each node's position, for amg-cg on a solid [the matrix file's]",
     .scope = Scope::matrix, .names_input = true},
    {.name = "components", .value = "FILE[:/dataset]", .commands = "sci", .group = problem,
     .help = "Which each unknown is of its node, 0 to 5; --coordinates then has a row for each [found]",
     .scope = Scope::matrix, .names_input = true},
    {.name = "near-null-space", .value = "FILE[:/dataset]", .commands = "sci", .group = problem,
     .help = "Vectors that A nearly annihilates, for amg-cg [constants]",
     .scope = Scope::matrix, .names_input = true},
    {.name = "seed", .value = "N", .commands = "sc", .group = problem,
     .help = "Of --rhs random", .fallback = "0"},
    {.name = "x0", .value = "FILE[:/dataset]", .commands = "sc", .group = problem,
     .help = "The starting vector; an earlier result serves [0]", .names_input = true},

    {.name = "methods", .value = "NAME[:OPTION=VALUE...],...", .commands = "c", .group = method,
     .help = "As in wolfe,wolfe:c1=0.85,sor:omega=1.8 [all that adapt]", .separator = ','},
    {"time-limit", "TIME", "s", stopping, "Stop in time to write, as in 90m or 1-12:00:00"},

    {.name = "partition", .value = "auto|rows|metis", .commands = "sci", .group = blocks,
     .help = "How a matrix is cut into subdomains", .scope = Scope::matrix, .fallback = "auto",
     .shapes_iteration = true},
    {"ranks", "N", "i", blocks, "Plan a run on so many ranks"},
    {.name = "latency", .value = "SECONDS", .commands = "i", .group = blocks,
     .help = "Of a message, for the predicted time", .needs = "ranks", .fallback = "2e-6"},
    {.name = "bandwidth", .value = "BYTES", .commands = "i", .group = blocks,
     .help = "What a rank can send in a second", .needs = "ranks", .fallback = "1e9"},
    {.name = "speed", .value = "NONZEROS", .commands = "i", .group = blocks,
     .help = "What a rank takes through an iteration in a second [by the method]", .needs = "ranks"},

    {.name = "output", .value = "FILE", .commands = "sce", .group = output,
     .help = ".h5 for the whole result, .mtx for x alone", .spellings = "-o,--output"},
    {.name = "write", .value = "NAME,...", .commands = "se", .group = output,
     .help = "More fields in the result: gradient, flux, face-flux, coefficient, source [none]",
     .scope = Scope::grid, .separator = ','},
    {"json", "", "scive", output, "Print one JSON object, and nothing else, on standard output"},
    {"checkpoint", "FILE", "s", output, "Save the state periodically and on stopping early"},
    {.name = "checkpoint-every", .value = "TIME", .commands = "s", .group = output,
     .help = "How often", .needs = "checkpoint", .fallback = "10m"},
    {.name = "resume", .value = "", .commands = "s", .group = output,
     .help = "Go on from the checkpoint if it exists", .needs = "checkpoint"},
    {.name = "config", .value = "FILE", .commands = "scie", .group = output,
     .help = "A TOML file whose keys are these options; the command line wins", .names_input = true},
});
// clang-format on

std::vector<OptionSpec> merge_tables() {
  std::vector<OptionSpec> all(kOwnOptions.begin(), kOwnOptions.end());
  for (const auto& row : option_tables::kOptions) all.push_back(row.spec);
  for (const auto& row : option_tables::kSetup) all.push_back(row.spec);
  std::erase_if(all, [](const OptionSpec& option) { return option.commands.empty(); });
  std::ranges::stable_sort(all, {}, &OptionSpec::group);
  return all;
}

}  // namespace

const std::vector<OptionSpec>& all_options() {
  static const std::vector<OptionSpec> all = merge_tables();
  return all;
}

const OptionSpec* find_option(std::string_view name) {
  const auto found = std::ranges::find(all_options(), name, &OptionSpec::name);
  return found != all_options().end() ? &*found : nullptr;
}

std::string help_for(const OptionSpec& option) {
  std::string help(option.help);
  if (option.name == "method") help = method_names();
  if (option.value.empty() || help.ends_with(']')) return help;
  std::string usual(option.fallback);
  for (const NamedValue& field : solver_options({}, {})) {
    if (field.name == option.name && field.value.index() > 0) usual = as_text(field);
  }
  return usual.empty() ? help : text(help, " [", usual, "]");
}

}  // namespace asor::study
