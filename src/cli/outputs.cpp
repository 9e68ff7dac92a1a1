#include "cli/outputs.hpp"

#include "base/text.hpp"
#include "cli/grid_options.hpp"
#include "cli/sources.hpp"
#include "io/checkpoint.hpp"
#include "io/input.hpp"
#include "io/xdmf.hpp"

namespace asor::cli {

bool is_matrix_market_name(const std::string& path) {
  const std::string name = lower_case(path);
  if (name.ends_with(".mtx")) return true;
  if (name.ends_with(".h5") || name.ends_with(".hdf5")) return false;
  refuse("the name of the --output, '", path, "', must end in .h5 or .mtx");
}

void check_outputs(const Team& team, const Arguments& arguments) {
  std::vector<std::string> inputs = wall_files(arguments);
  for (const char* option : {"matrix", "x0", "config"}) {
    if (arguments.has(option)) inputs.push_back(arguments.value(option));
  }
  std::ranges::remove_copy_if(arguments.all("rhs"), std::back_inserter(inputs), is_generated);

  std::vector<std::string> outputs;
  if (arguments.has("output")) {
    const std::string output = outputs.emplace_back(arguments.value("output"));
    if (!is_matrix_market_name(output) && !arguments.has("matrix"))
      outputs.push_back(io::xdmf_path(output));
  }
  if (arguments.has("checkpoint")) {
    outputs.push_back(arguments.value("checkpoint"));
    outputs.push_back(io::previous_checkpoint(arguments.value("checkpoint")));
  }
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    for (const std::string& input : inputs) {
      if (team.is_root() && io::same_file(outputs[k], io::Location::parse(input).path)) {
        refuse("writing ", outputs[k], " would overwrite the input ", input,
               ": choose another name");
      }
    }
    for (std::size_t other = 0; team.is_root() && other < k; ++other) {
      if (io::same_file(outputs[k], outputs[other]))
        refuse("--output and --checkpoint would both write ", outputs[k], ": choose two names");
    }
    io::check_writable(team, outputs[k]);
  }
}

}  // namespace asor::cli
