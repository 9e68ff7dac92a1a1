#include "study/effective.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <deque>

#include "base/text.hpp"
#include "study/grid_options.hpp"
#include "study/outputs.hpp"
#include "study/reading.hpp"

namespace asor::study {
namespace {

constexpr std::string_view kAxisNames = "xyz";

Settings completed(const Settings& given) {
  if (given.has("regions") == given.has("coefficient")) {
    refuse(given.has("regions")
               ? "an image of labels and --coefficient both give k: use one of them"
               : "no sample was given: name an image of labels, or give --coefficient");
  }
  if (!has_grid_size(given))
    refuse("--coefficient needs a file or an array, to give the sample its size");
  if (given.flag("periodic") && given.has("axes"))
    refuse("--axes cannot go with --periodic, which finds the whole tensor");
  if (given.has("output") && is_matrix_market_name(given.value("output")))
    refuse("the --output of effective must end in .h5");
  Settings settings =
      given.with("boundary", given.flag("periodic") ? "all=periodic" : "all=neumann:0");
  if (given.has("regions") && !given.has("materials"))
    settings = settings.with("materials", "0=0,1=1");
  check_combinations(settings, false);
  return settings;
}

std::vector<Effective::Along> axes_from(const Settings& settings, std::size_t dimensions) {
  const std::string_view all = kAxisNames.substr(0, dimensions);
  const std::string named =
      settings.has("axes") ? lower_case(settings.value("axes")) : std::string(all);
  if (named.find_first_not_of(text(all, ", ")) != std::string::npos ||
      named.find_first_of(all) == std::string::npos)
    refuse("--axes takes some of the letters ", all, " for this sample, not '",
           settings.value("axes"), "'");
  std::vector<Effective::Along> axes;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    if (named.find(all[axis]) != std::string::npos) axes.push_back({axis});
  }
  return axes;
}

/// Makes the solves, and keeps what an output needs of them.
class Solves {
 public:
  Solves(const Context& context, const Settings& settings, double read_seconds, Effective& found)
      : context_(context), settings_(settings), read_seconds_(read_seconds), found_(found) {}

  /// Under a unit drop, with the other sides closed.
  void drive(Effective::Along& along) {
    Problem problem = found_.problem;
    problem.grid->walls.at(2 * along.axis) = {Condition::dirichlet, 1};
    problem.grid->walls.at(2 * along.axis + 1) = {Condition::dirichlet, 0};
    Study study(context_, std::move(problem), settings_);
    study.set_up();
    along.connected_porosity = study.solver().layout().spanning_share.at(along.axis);
    if (along.connected_porosity == 0 && !settings_.has("output")) {
      along.coefficient = 0;
      return;
    }
    Run& run = solve(study, along, released_zeros(found_.problem.field.spread.count), false);
    if (run.result.status == Status::converged)
      along.coefficient = run.result.effective_coefficient;
    if (!settings_.has("output")) run.x = std::vector<double>();
  }

  void homogenise() {
    Study study(context_, found_.problem, settings_);
    study.set_up();
    PeriodicCell cell(study);
    std::vector<std::span<const double>> solutions;
    for (Effective::Along& along : found_.axes) {
      if (found_.status != Status::interrupted)
        solutions.emplace_back(solve(study, along, cell.source(along.axis), true).x);
    }
    if (found_.status != Status::converged) return;
    found_.tensor = cell.tensor(solutions, found_.composition);
    for (Effective::Along& along : found_.axes)
      along.coefficient = found_.tensor[along.axis][along.axis];
  }

  void write() {
    if (records_.empty()) return;
    for (std::size_t k = 0; k < records_.size(); ++k) {
      const Effective::Along& along = found_.axes[k];
      records_[k].summary_groups.push_back(
          {"effective",
           {{{"porosity", found_.composition.porosity},
             named("connected_porosity", along.connected_porosity),
             named("effective_coefficient", along.coefficient),
             named("tortuosity", found_.tortuosity(along)),
             named("formation_factor", found_.formation_factor(along))}}});
    }
    found_.output = settings_.value("output");
    io::write_results(context_.team, found_.output, found_.problem.field, records_,
                      records_.size() > 1, shared_);
  }

  static NamedValue named(const std::string& name, std::optional<double> value) {
    return value ? NamedValue{name, *value} : NamedValue{name, {}};
  }

 private:
  Run& solve(Study& study, Effective::Along& along, std::vector<double> f, bool floats) {
    const std::string name = text("along ", kAxisNames[along.axis]);
    LoadCases& loads = loads_.emplace_back();
    loads.rhs.push_back(std::move(f));
    Run& run = runs_.emplace_back(Run{.label = {kAxisNames[along.axis]},
                                      .rhs_name = name,
                                      .options = options_from(settings_, true)});
    run.options.remove_imbalance = floats;  // Only rounding makes one.
    study.execute(run, loads);
    along.iterations = run.result.iterations;
    if (run.result.status != Status::converged) {
      found_.status = run.result.status;
      found_.message = text(name, ": ", run.result.message);
    }
    const Outcome outcome{study, {}, false, std::exchange(read_seconds_, 0)};
    found_.runs.push_back(run_as_json(outcome, run));
    if (settings_.has("output")) {
      ExtraFields& extra = extras_.emplace_back(settings_, study, loads);
      records_.push_back(record_of(outcome, run, settings_, extra));
      if (records_.size() == 1) shared_ = extra.of_problem();
    } else {
      loads = {};
    }
    study.begin_step();
    return run;
  }

  const Context& context_;
  const Settings& settings_;
  double read_seconds_;
  Effective& found_;
  std::deque<LoadCases> loads_;
  std::deque<Run> runs_;
  std::deque<ExtraFields> extras_;  // Only for their values: their studies are gone.
  std::vector<io::RunRecord> records_;
  std::vector<io::GridValues> shared_;
};

std::string figure(std::optional<double> value) {
  return value ? fmt::format("{:.5g}", *value) : "-";
}

}  // namespace

std::optional<double> Effective::tortuosity(const Along& along) const {
  if (along.coefficient.value_or(0) == 0) return std::nullopt;
  return composition.mean.at(along.axis) / *along.coefficient;
}

std::optional<double> Effective::formation_factor(const Along& along) const {
  const double k = composition.greatest.at(along.axis);
  if (along.coefficient.value_or(0) == 0 || composition.least.at(along.axis) != k)
    return std::nullopt;
  return k / *along.coefficient;
}

Effective find_effective(const Context& context, const Settings& given) {
  const Team& team = context.team;
  const Stopwatch clock;
  const Settings settings = completed(given);
  const Method method = method_on_grid(settings, options_from(settings, true));
  const WantedFields checked(settings);
  check_output_names(team, settings, inputs_of(settings), true);
  check_output_is_writable(team, settings, Output::result_on_grid);
  const Input input = read_problem(context, settings, method);
  Effective found{input.problem,
                  {team, input.problem, !given.has("materials")},
                  axes_from(settings, input.problem.grid->size.size())};

  Solves solves(context, settings, input.seconds, found);
  if (found.composition.porosity == 0) {
    if (settings.has("output"))
      refuse("no cell of the sample conducts, so there is no field for the --output");
    for (Effective::Along& along : found.axes) along.coefficient = along.connected_porosity = 0;
    if (settings.flag("periodic"))
      found.tensor.assign(found.axes.size(), std::vector<double>(found.axes.size()));
  } else if (settings.flag("periodic")) {
    solves.homogenise();
  } else {
    for (Effective::Along& along : found.axes) {
      if (found.status != Status::interrupted) solves.drive(along);
    }
  }
  if (found.status != Status::interrupted) solves.write();
  found.seconds = clock.seconds();
  return found;
}

std::string for_people(const Effective& found) {
  const Grid& grid = *found.problem.grid;
  std::string report = fmt::format("sample    {} cells, x first\nporosity  {}\n\n",
                                   fmt::join(grid.size, " x "), figure(found.composition.porosity));
  const auto add_row = [&](const auto&... cells) {
    report += fmt::format("{:<4}{:>20}{:>14}{:>12}{:>18}{:>12}\n", cells...);
  };
  add_row("axis", "connected porosity", "effective k", "tortuosity", "formation factor",
          "iterations");
  for (const Effective::Along& along : found.axes) {
    add_row(kAxisNames[along.axis], figure(along.connected_porosity), figure(along.coefficient),
            figure(found.tortuosity(along)), figure(found.formation_factor(along)),
            along.iterations);
  }
  report += "\n";
  for (const char* heading = "tensor"; const std::vector<double>& row : found.tensor)
    report += fmt::format("{:<8}{:>13.5g}\n", std::exchange(heading, ""), fmt::join(row, ""));
  report += fmt::format("seconds   {:.3f}\n", found.seconds);
  return found.output.empty() ? report : text(report, "output    ", found.output, "\n");
}

std::string as_json(const Effective& found) {
  const auto by_axis = [&](const char* name, auto figure_of) {
    io::NamedGroup group{name, std::vector<NamedValue>()};
    for (const Effective::Along& along : found.axes)
      group.fields->push_back(
          Solves::named({kAxisNames[along.axis]}, std::invoke(figure_of, along)));
    return group;
  };
  std::vector<io::NamedGroup> groups = grid_groups(found.problem);
  std::erase_if(groups, [](const io::NamedGroup& group) { return group.name == "walls"; });
  groups.insert(groups.end(),
                {by_axis("connected_porosity", &Effective::Along::connected_porosity),
                 by_axis("effective_coefficient", &Effective::Along::coefficient),
                 by_axis("tortuosity", [&](const auto& along) { return found.tortuosity(along); }),
                 by_axis("formation_factor",
                         [&](const auto& along) { return found.formation_factor(along); })});
  return JsonObject()
      .add({{"status", std::string(name_of(found.status))},
            {"message", found.message.empty() ? "converged" : found.message},
            {"porosity", found.composition.porosity}})
      .add_groups(groups)
      .add_table("tensor", found.tensor)
      .add("runs", found.runs)
      .dump();
}

}  // namespace asor::study
