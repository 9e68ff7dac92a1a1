#include <fmt/format.h>

#include <climits>

#include "base/text.hpp"
#include "cli/commands/commands.hpp"
#include "cli/json.hpp"
#include "cli/settings.hpp"
#include "cli/workload.hpp"

namespace asor::cli {
namespace {

struct Description {
  /// With the program's own b and x. A matrix's rows as they were read are held during the set-up.
  [[nodiscard]] std::int64_t with_program(std::int64_t solver_bytes) const {
    const Layout& layout = plan.layout;
    const std::int64_t as_read =
        workload.grid() != nullptr ? 0 : 12 * layout.nonzeros + 8 * layout.unknowns;
    return solver_bytes + (16 * layout.unknowns + as_read) / plan.ranks;
  }
  [[nodiscard]] bool symmetric() const {
    return plan.layout.asymmetry <= Layout::rounding_asymmetry;
  }

  const Workload& workload;
  Plan plan;
  bool with_ranks;
  double read_seconds;
};

std::string megabytes(std::int64_t bytes) {
  return fmt::format("{:.1f} MB", static_cast<double>(bytes) / 1e6);
}

std::string for_people(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  const Workload& workload = about.workload;
  std::string lines;
  const auto add = [&](const char* heading, const std::string& content) {
    lines += fmt::format("{:<12}{}\n", heading, content);
  };
  add("problem",
      workload.format.empty() ? workload.name : text(workload.name, " (", workload.format, ")"));
  add("unknowns", text(layout.unknowns));
  add("non-zeros", text(layout.nonzeros));
  add("symmetry",
      layout.asymmetry == 0
          ? "symmetric"
          : text(about.symmetric() ? "symmetric to rounding"
                                   : "not symmetric, so solve needs --symmetrize",
                 " (entries differ by up to ", rounded(layout.asymmetry), " of their diagonals)"));
  add("diagonal", fmt::format("{:.6g} to {:.6g}", layout.least_diagonal, layout.greatest_diagonal));
  for (const std::string& note : layout.notes) add("prepared", note);
  add("blocks", text(layout.blocks, " (", workload.partition_name(), ")"));
  add("stages", text(layout.stages, " (", name_of(workload.setup.ordering), ")"));
  add("keeps busy", text(layout.useful_ranks, layout.useful_ranks == 1 ? " rank" : " ranks",
                         "; a lower --block-rows raises that"));
  if (!about.with_ranks) return lines;
  lines += text("\nThe busiest of ", plan.ranks, " ranks:\n");
  add("unknowns", text(plan.unknowns));
  add("memory", text("about ", megabytes(about.with_program(plan.cg_bytes)), " with ssor-cg, ",
                     megabytes(about.with_program(plan.sor_bytes)), " with an SOR method"));
  add("halo", text(plan.halo_bytes, " bytes a sweep, in ", plan.messages, " messages to ",
                   plan.neighbours, " ranks"));
  add("balance", fmt::format("{:.0f}% of a perfect share", 100 * plan.balance));
  return lines;
}

std::string as_json(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  JsonObject json;
  json.add({{"status", std::string("ok")},
            {"unknowns", layout.unknowns},
            {"nonzeros", layout.nonzeros},
            {"symmetric", about.symmetric()},
            {"asymmetry", layout.asymmetry},
            {"diagonal_min", layout.least_diagonal},
            {"diagonal_max", layout.greatest_diagonal},
            {"ordering", std::string(name_of(about.workload.setup.ordering))},
            {"partition", about.workload.partition_name()},
            {"blocks", layout.blocks},
            {"stages", layout.stages},
            {"useful_ranks", layout.useful_ranks}});
  if (about.with_ranks) {
    json.add({{"ranks", std::int64_t{plan.ranks}}, {"balance", plan.balance}});
    json.add("busiest_rank",
             JsonObject().add({{"unknowns", plan.unknowns},
                               {"memory_bytes_ssor_cg", about.with_program(plan.cg_bytes)},
                               {"memory_bytes_sor", about.with_program(plan.sor_bytes)},
                               {"halo_bytes", plan.halo_bytes},
                               {"messages", plan.messages},
                               {"neighbours", plan.neighbours}}));
  }
  return json.add("seconds", JsonObject().add({{"read", about.read_seconds}})).dump();
}

}  // namespace

ExitCode info_command(const Context& context, const Arguments& arguments) {
  check_combinations(arguments);
  const std::int64_t ranks = parse_count("ranks", arguments.value("ranks", "1"));
  if (ranks < 1 || ranks > INT_MAX) refuse("--ranks must be between 1 and ", INT_MAX);
  const Stopwatch clock;
  Workload workload(context, arguments);
  const double read_seconds = clock.seconds();
  workload.setup.symmetrize = workload.grid() == nullptr;  // To describe asymmetry, not refuse it.
  workload.partition();
  const Description about{workload, workload.plan(static_cast<int>(ranks)), arguments.has("ranks"),
                          read_seconds};
  context.console.print(arguments.flag("json") ? as_json(about) : for_people(about));
  return kSuccess;
}

}  // namespace asor::cli
