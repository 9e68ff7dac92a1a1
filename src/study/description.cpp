#include "study/description.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "study/grid_summary.hpp"
#include "study/json.hpp"

namespace asor::study {
namespace {

/// With the study's own b and x. A matrix or a medium as it was read is held during the set-up.
std::int64_t with_inputs(const Description& about, std::int64_t solver_bytes) {
  const Layout& layout = about.plan.layout;
  const Problem& problem = about.study.problem();
  const std::int64_t rows = problem.field.spread.unknowns();  // A grid's dead cells count too.
  const std::int64_t as_read = problem.grid
                                   ? 8 * rows * static_cast<std::int64_t>(problem.medium_arrays)
                                   : 12 * layout.nonzeros + 8 * rows;
  return solver_bytes + (16 * rows + as_read) / about.plan.ranks;
}

/// Null if the medium's arrays were left unread.
const Layout* layout_of_medium(const Description& about) {
  const bool is_known = about.study.problem().medium_arrays == 0 || about.study.is_set_up();
  return is_known ? &about.plan.layout : nullptr;
}

bool is_symmetric(const Layout& layout) {
  return layout.asymmetry <= Layout::rounding_asymmetry;
}

std::string megabytes(std::int64_t bytes) {
  return fmt::format("{:.1f} MB", static_cast<double>(bytes) / 1e6);
}

std::string entry(std::string_view heading, const std::string& content) {
  return fmt::format("{:<12}{}\n", heading, content);
}

std::string usable_ranks(std::int64_t ranks, bool can_be_raised = true) {
  return entry("can use", text(ranks, ranks == 1 ? " rank" : " ranks",
                               can_be_raised ? "; a lower --block-rows raises that" : ""));
}

std::string tabulate(const std::vector<LevelSize>& levels) {
  std::string lines = fmt::format("{:<12}{:>14}{:>16}\n", "level", "unknowns", "non-zeros");
  for (std::size_t k = 0; k < levels.size(); ++k)
    lines += fmt::format("{:<12}{:>14}{:>16}\n", k, levels[k].unknowns, levels[k].nonzeros);
  return lines;
}

std::string describe_geometric_levels(const Description& about) {
  const Plan& plan = about.plan;
  return tabulate(plan.levels) + usable_ranks(plan.layout.multigrid_ranks, plan.levels.size() > 1) +
         entry("memory", text("about ", megabytes(with_inputs(about, plan.multigrid_bytes)),
                              plan.ranks == 1 ? " on one rank"
                                              : text(" on the busiest of ", plan.ranks, " ranks")));
}

std::string describe_blocks(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  std::string lines =
      entry("subdomains", text(layout.blocks, " (", about.study.partition_name(), ")"));
  lines += entry(about.study.setup().ordering == Ordering::natural ? "wavefronts" : "colours",
                 text(layout.stages));
  lines += usable_ranks(layout.useful_ranks);
  if (!about.with_ranks) return lines;
  lines += text("\nThe busiest of ", plan.ranks, " ranks",
                plan.levels.empty() ? "" : ", with those methods", ":\n");
  lines += entry("unknowns", text(plan.unknowns));
  lines += entry("memory",
                 text("about ", megabytes(with_inputs(about, plan.cg_bytes)), " with ssor-cg, ",
                      megabytes(with_inputs(about, plan.sor_bytes)), " with an SOR method"));
  lines += entry("halo", text(plan.halo_bytes, " bytes a sweep, in ", plan.messages,
                              " messages to ", plan.neighbours, " ranks"));
  return lines + entry("balance", fmt::format("{:.0f}% of a perfect share", 100 * plan.balance));
}

/// A matrix has no such figure.
NamedValue for_multigrid(const Plan& plan, const char* name, std::int64_t value) {
  if (plan.levels.empty()) return {name, {}};
  return {name, value};
}

}  // namespace

Description describe(Study& study, Method method, std::optional<int> ranks, double read_seconds) {
  constexpr std::int64_t kCheapNonzeros = 1000000;
  Description about{study, study.plan(ranks.value_or(1)), ranks.has_value(), read_seconds};
  const bool is_cheap = !study.problem().grid && about.plan.layout.nonzeros <= kCheapNonzeros;
  if (method == Method::amg_cg || (method == Method::automatic && is_cheap))
    about.algebraic_levels = study.algebraic_levels();
  return about;
}

std::string for_people(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  const Problem& problem = about.study.problem();
  std::string lines;
  const auto add = [&](std::string_view heading, const std::string& content) {
    lines += entry(heading, content);
  };
  add("problem",
      problem.format.empty() ? problem.name : text(problem.name, " (", problem.format, ")"));
  for (const auto& [heading, content] : grid_lines(problem, layout_of_medium(about)))
    add(heading, content);
  add("unknowns", text(layout.unknowns));
  add("non-zeros", text(layout.nonzeros));
  add("symmetry",
      layout.asymmetry == 0
          ? "symmetric"
          : text(is_symmetric(layout) ? "symmetric to rounding" : "not symmetric",
                 " (entries differ by up to ", rounded(layout.asymmetry), " of their diagonals)"));
  if (!is_symmetric(layout)) add("advice", layout.asymmetry_advice);
  add("diagonal", fmt::format("{:.6g} to {:.6g}", layout.least_diagonal, layout.greatest_diagonal));
  for (const std::string& note : about.study.notes(layout)) add("prepared", note);
  if (!plan.levels.empty())
    lines +=
        text("\nWith mg-cg:\n", describe_geometric_levels(about), "\nWith the other methods:\n");
  lines += describe_blocks(about);
  if (!about.algebraic_levels.empty())
    lines += text("\nWith amg-cg:\n", tabulate(about.algebraic_levels));
  return lines;
}

std::string as_json(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  JsonObject json;
  json.add({{"status", std::string("ok")},
            {"unknowns", layout.unknowns},
            {"nonzeros", layout.nonzeros},
            {"symmetric", is_symmetric(layout)},
            {"asymmetry", layout.asymmetry},
            {"diagonal_min", layout.least_diagonal},
            {"diagonal_max", layout.greatest_diagonal},
            {"ordering", std::string(name_of(about.study.setup().ordering))},
            {"partition", about.study.partition_name()},
            {"blocks", layout.blocks},
            {"stages", layout.stages},
            {"useful_ranks", layout.useful_ranks},
            for_multigrid(plan, "useful_ranks_mg_cg", layout.multigrid_ranks)});
  json.add(grid_fields(about.study.problem(), layout_of_medium(about)));
  json.add_groups(grid_groups(about.study.problem()));
  json.add_levels(about.algebraic_levels.empty() ? plan.levels : about.algebraic_levels);
  if (about.with_ranks) {
    json.add({{"ranks", std::int64_t{plan.ranks}}, {"balance", plan.balance}});
    json.add("busiest_rank",
             JsonObject().add({{"unknowns", plan.unknowns},
                               for_multigrid(plan, "memory_bytes_mg_cg",
                                             with_inputs(about, plan.multigrid_bytes)),
                               {"memory_bytes_ssor_cg", with_inputs(about, plan.cg_bytes)},
                               {"memory_bytes_sor", with_inputs(about, plan.sor_bytes)},
                               {"halo_bytes", plan.halo_bytes},
                               {"messages", plan.messages},
                               {"neighbours", plan.neighbours}}));
  }
  return json.add("seconds", JsonObject().add({{"read", about.read_seconds}})).dump();
}

}  // namespace asor::study
