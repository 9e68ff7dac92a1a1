#include "base/text.hpp"
#include "cli/commands/commands.hpp"
#include "cli/json.hpp"
#include "cli/outputs.hpp"
#include "io/input.hpp"
#include "io/matrix_output.hpp"

namespace asor::cli {

ExitCode convert_command(const Context& context, const Arguments& arguments) {
  const Team& team = context.team;
  if (!arguments.has("output")) refuse("convert needs two names: asor convert IN OUT");
  check_outputs(team, arguments);
  const std::string input = arguments.value("matrix");
  const std::string output = arguments.value("output");
  const io::Contents contents = io::read_matrix(team, input);
  const io::CsrRows& rows = *contents.matrix;
  if (is_matrix_market_name(output)) {
    io::write_matrix_market(team, output, rows);
    if (!contents.vectors.empty())
      context.console.warn(text("a .mtx file has no place for the right-hand side in ", input,
                                ": convert to .h5 to keep it"));
  } else {
    io::write_matrix_hdf5(team, output, rows, contents.vectors);
  }
  const std::int64_t entries = team.sum(rows.offsets.back());
  const std::int64_t size = rows.spread.unknowns();
  if (arguments.flag("json")) {
    const std::vector<NamedValue> fields{
        {"status", std::string("ok")}, {"unknowns", size}, {"entries", entries}};
    context.console.print(JsonObject().add(fields).dump());
  } else {
    context.console.print(text("wrote ", output, ": ", size, " rows and ", entries,
                               " entries, from ", contents.format, "\n"));
  }
  return kSuccess;
}

}  // namespace asor::cli
