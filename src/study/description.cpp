// Describes a problem, and a run on it, without solving.

#include <fmt/format.h>

#include <algorithm>
#include <climits>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "study/settings.hpp"
#include "study/summary.hpp"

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
  return layout.asymmetry_advice.empty();
}

std::string megabytes(std::int64_t bytes, int decimals = 1) {
  return fmt::format("{:.{}f} MB", static_cast<double>(bytes) / 1e6, decimals);
}

std::string entry(std::string_view heading, const std::string& content) {
  return fmt::format("{:<12}{}\n", heading, content);
}

std::string percent(double share) {
  return fmt::format("{:.0f}%", 100 * share);
}

bool has_levels(const Description& about) {
  return spec_of(about.method).is_preconditioned;
}

std::vector<LevelSize> level_sizes(const Description& about) {
  if (!has_levels(about)) return about.plan.levels;
  std::vector<LevelSize> sizes(about.loads.size());
  std::ranges::transform(about.loads, sizes.begin(), &LevelLoad::size);
  return sizes;
}

Prediction prediction_for(const Description& about) {
  return predict(about.inquiry.machine, about.plan, about.method, about.loads);
}

std::string usable_ranks(std::int64_t ranks, bool can_be_raised = true) {
  return entry("can use", text(ranks, ranks == 1 ? " rank" : " ranks",
                               can_be_raised ? "; a lower --block-rows raises that" : ""));
}

std::string tabulate_levels(const Description& about) {
  const bool with_ranks = about.inquiry.ranks.has_value();
  constexpr std::string_view kMore = "{:>8}{:>9}{:>10}{:>12}{:>12}";
  std::string lines = fmt::format("{:<12}{:>14}{:>16}", "level", "unknowns", "non-zeros");
  if (with_ranks) lines += fmt::format(kMore, "ranks", "balance", "messages", "halo", "memory");
  for (std::size_t k = 0; k < about.loads.size(); ++k) {
    const LevelLoad& load = about.loads[k];
    lines += fmt::format("\n{:<12}{:>14}{:>16}", k, load.size.unknowns, load.size.nonzeros);
    if (!with_ranks) continue;
    lines += fmt::format(kMore, load.active_ranks, percent(load.balance), load.messages,
                         megabytes(load.halo_bytes, 3), megabytes(load.bytes));
  }
  return lines + "\n";
}

std::string describe_levels(const Description& about) {
  const Plan& plan = about.plan;
  std::string lines = text("\nWith ", name_of(about.method), ":\n", tabulate_levels(about));
  if (const LevelLoad& factor = about.loads.front(); factor.flops > 0) {
    return lines + entry("factor",
                         text(rounded(factor.flops), " flops, and about ", megabytes(factor.bytes),
                              plan.ranks == 1 ? " on one rank" : " on the busiest rank"));
  }
  if (about.method != Method::mg_cg) return lines;
  return lines + usable_ranks(plan.layout.multigrid_ranks, plan.levels.size() > 1) +
         entry("memory", text("about ", megabytes(with_inputs(about, plan.multigrid_bytes)),
                              plan.ranks == 1 ? " on one rank"
                                              : text(" on the busiest of ", plan.ranks, " ranks")));
}

std::string describe_prediction(const Description& about) {
  const Prediction time = prediction_for(about);
  const Machine& machine = about.inquiry.machine;
  const auto ms = [](double seconds) { return fmt::format("{:.3g} ms", 1e3 * seconds); };
  return text("\nA model of one iteration of ", name_of(about.method), ", not a measurement:\n") +
         entry("compute", fmt::format("{} at --speed {:g}", ms(time.compute), time.speed)) +
         entry("transfer",
               fmt::format("{} at --bandwidth {:g}", ms(time.transfer), machine.bandwidth)) +
         entry("latency", fmt::format("{} at --latency {:g}", ms(time.latency), machine.latency)) +
         entry("iteration", ms(time.iteration()));
}

std::string describe_blocks(const Description& about) {
  const Plan& plan = about.plan;
  const Layout& layout = plan.layout;
  const bool are_for_others = about.study.problem().grid && has_levels(about);
  std::string lines = are_for_others ? "\nWith ssor-cg or an SOR method:\n" : "";
  lines += entry("subdomains", text(layout.blocks, " (", partition_name(layout), ")"));
  lines += entry(about.study.setup().ordering == Ordering::natural ? "wavefronts" : "colours",
                 text(layout.stages));
  lines += usable_ranks(layout.useful_ranks);
  if (!about.inquiry.ranks) return lines;
  lines += text("\nThe busiest of ", plan.ranks, " ranks",
                are_for_others ? ", with those methods" : "", ":\n");
  lines += entry("unknowns", text(plan.unknowns));
  lines += entry("memory",
                 text("about ", megabytes(with_inputs(about, plan.cg_bytes)), " with ssor-cg, ",
                      megabytes(with_inputs(about, plan.sor_bytes)), " with an SOR method"));
  lines += entry("halo", text(plan.halo_bytes, " bytes a sweep, in ", plan.messages,
                              " messages to ", plan.neighbours, " ranks"));
  return lines + entry("balance", percent(plan.balance) + " of a perfect share");
}

/// A matrix has no such figure.
NamedValue for_multigrid(const Plan& plan, const char* name, std::int64_t value) {
  if (plan.levels.empty()) return {name, {}};
  return {name, value};
}

void add_plan(const Description& about, JsonObject& json) {
  const Plan& plan = about.plan;
  json.add({{"ranks", std::int64_t{plan.ranks}},
            {"method", std::string(name_of(about.method))},
            {"balance", about.loads.front().balance},
            {"balance_of_blocks", plan.balance}});
  json.add("busiest_rank",
           JsonObject().add(
               {{"unknowns", plan.unknowns},
                for_multigrid(plan, "memory_bytes_mg_cg", with_inputs(about, plan.multigrid_bytes)),
                {"memory_bytes_ssor_cg", with_inputs(about, plan.cg_bytes)},
                {"memory_bytes_sor", with_inputs(about, plan.sor_bytes)},
                {"halo_bytes", plan.halo_bytes},
                {"messages", plan.messages},
                {"neighbours", plan.neighbours}}));
  const Prediction time = prediction_for(about);
  json.add("model", JsonObject().add({{"latency", about.inquiry.machine.latency},
                                      {"bandwidth", about.inquiry.machine.bandwidth},
                                      {"speed", time.speed},
                                      {"compute_seconds", time.compute},
                                      {"transfer_seconds", time.transfer},
                                      {"latency_seconds", time.latency},
                                      {"iteration_seconds", time.iteration()}}));
  if (!has_levels(about)) return;
  std::vector<JsonObject> levels;
  levels.reserve(about.loads.size());
  for (const LevelLoad& load : about.loads) {
    levels.emplace_back().add({{"unknowns", load.size.unknowns},
                               {"nonzeros", load.size.nonzeros},
                               {"active_ranks", load.active_ranks},
                               {"balance", load.balance},
                               {"messages", load.messages},
                               {"halo_bytes", load.halo_bytes},
                               {"memory_bytes", load.bytes}});
  }
  json.add("levels", levels);
}

/// Levels are built only where `auto` could soon have them, or where they are to be planned and
/// fit.
Method method_for_matrix(const Study& study, const Layout& layout, const Inquiry& inquiry) {
  constexpr std::int64_t kCheapNonzeros = 1000000;
  constexpr double kBytesANonzero = 60;
  if (inquiry.method == Method::mg_cg)
    refuse("--method mg-cg needs a grid: for a matrix, use amg-cg");
  if (inquiry.method != Method::automatic) return inquiry.method;
  if (layout.nonzeros <= kCheapNonzeros) return Method::amg_cg;
  if (!inquiry.ranks) return Method::ssor_cg;
  const Team& team = study.context().team;
  const double bytes = kBytesANonzero * static_cast<double>(layout.nonzeros) / team.size();
  const std::string lack = team.attempt([&] { team.require_memory(bytes, "building its levels"); });
  if (lack.empty()) return Method::amg_cg;
  study.context().host.warn(text("left amg-cg unplanned: ", lack));
  return Method::ssor_cg;
}

Method method_to_plan(const Study& study, const Plan& plan, const Inquiry& inquiry) {
  const Options options{.method = inquiry.method};
  if (!study.problem().grid) return method_for_matrix(study, plan.layout, inquiry);
  if (study.is_set_up()) return study.solver().method_for(options);
  return likely_method(options, study.setup(), true);
}

}  // namespace

Inquiry::Inquiry(const Settings& settings) : method(method_from(settings)) {
  const auto positive = [&](std::string_view name) {
    const double value = parse_real(name, settings.value(name));
    if (value <= 0) refuse("--", name, " is ", exact(value), " but must be positive");
    return value;
  };
  machine = {positive("latency"), positive("bandwidth")};
  if (settings.has("speed")) machine.speed = positive("speed");
  if (!settings.has("ranks")) return;
  const std::int64_t count = parse_count("ranks", settings.value("ranks"));
  if (count < 1 || count > INT_MAX) refuse("--ranks must be between 1 and ", INT_MAX);
  ranks = static_cast<int>(count);
}

Description describe(Study& study, const Inquiry& inquiry, double read_seconds) {
  Description about{study, inquiry, study.plan(inquiry.ranks.value_or(1)), read_seconds};
  const Plan& plan = about.plan;
  about.method = method_to_plan(study, plan, inquiry);
  if (about.method == Method::amg_cg) {
    about.loads = study.solver_to_plan().plan_algebraic_levels(plan.ranks);
  } else if (about.method == Method::cholesky) {
    about.loads = {study.solver_to_plan().plan_factor(plan.ranks)};
  } else if (about.method == Method::mg_cg) {
    about.loads = plan.loads;
  } else {
    about.loads = {{.size = {plan.layout.unknowns, plan.layout.nonzeros},
                    .balance = plan.balance,
                    .work = static_cast<double>(plan.layout.nonzeros) / plan.ranks / plan.balance,
                    .messages = plan.messages,
                    .halo_bytes = plan.halo_bytes}};
  }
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
  for (const Note& note : about.study.notes(layout)) add("prepared", note);
  if (!problem.grid) lines += describe_blocks(about);
  if (has_levels(about)) lines += describe_levels(about);
  if (problem.grid) lines += describe_blocks(about);
  if (about.inquiry.ranks) lines += describe_prediction(about);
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
            {"partition", partition_name(layout)},
            {"blocks", layout.blocks},
            {"stages", layout.stages},
            {"useful_ranks", layout.useful_ranks},
            for_multigrid(plan, "useful_ranks_mg_cg", layout.multigrid_ranks)});
  json.add(grid_fields(about.study.problem(), layout_of_medium(about)));
  json.add_groups(grid_groups(about.study.problem()));
  json.add_levels(level_sizes(about));
  if (const LevelLoad& factor = about.loads.front(); factor.flops > 0)
    json.add("factor", JsonObject().add({{"entries", factor.size.nonzeros},
                                         {"flops", factor.flops},
                                         {"memory_bytes", factor.bytes}}));
  if (about.inquiry.ranks) add_plan(about, json);
  return json.add("seconds", JsonObject().add({{"read", about.read_seconds}})).dump();
}

}  // namespace asor::study
