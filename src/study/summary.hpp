// What a study reports: for people, as JSON, and as fields for HDF5.
#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "asor/plan.hpp"
#include "asor/result.hpp"
#include "io/results.hpp"
#include "study/problem.hpp"
#include "study/study.hpp"

namespace asor::study {

/// Keeps its fields in order. Copies share them.
class JsonObject {
 public:
  JsonObject();

  JsonObject& add(const std::vector<NamedValue>& fields);
  JsonObject& add(const std::string& name, const JsonObject& object);
  JsonObject& add(const std::string& name, const std::vector<JsonObject>& objects);
  /// Null if it has no rows.
  JsonObject& add_table(const std::string& name, const std::vector<std::vector<double>>& rows);
  /// A group with no list of fields is null.
  JsonObject& add_groups(const std::vector<io::NamedGroup>& groups);
  /// As "levels", which is null if there are none.
  JsonObject& add_levels(const std::vector<LevelSize>& levels);

  /// One line. A number that is not finite becomes null, and a byte that is not UTF-8 U+FFFD.
  [[nodiscard]] std::string dump() const;

 private:
  std::shared_ptr<nlohmann::ordered_json> json_;
};

// In grid_summary.cpp.

/// Headings and their text.
using Lines = std::vector<std::pair<std::string, std::string>>;

/// These are null for a matrix, and have no lines. `layout` is null if the medium was not read.
std::vector<NamedValue> grid_fields(const Problem& problem, const Layout* layout);
std::vector<io::NamedGroup> grid_groups(const Problem& problem);
Lines grid_lines(const Problem& problem, const Layout* layout);

/// Null unless the grid has cells.
io::NamedGroup fluxes_of(const Problem& problem, const Result& result);
Lines flux_lines(const Result& result);

// The summary of an outcome: for people, as JSON, and as fields for HDF5.
std::vector<NamedValue> summary_of(const Outcome& outcome, const Run& run);
std::vector<io::NamedGroup> groups_of(const Outcome& outcome, const Run& run);
/// For HDF5. JSON has a list in its place.
io::NamedGroup notes_by_code(const Outcome& outcome, const Run& run);
io::hdf5::Document::Record seconds_of(const Outcome& outcome, const Run& run);

JsonObject run_as_json(const Outcome& outcome, const Run& run);

std::string for_people(const Outcome& outcome);
std::string as_json(const Outcome& outcome);

// In description.cpp.

/// What `info` is asked.
struct Inquiry {
  explicit Inquiry(const Settings& settings);

  Method method;
  std::optional<int> ranks;
  Machine machine;
};

struct Description {
  const Study& study;
  Inquiry inquiry;
  Plan plan;
  double read_seconds;
  Method method = Method::automatic;  ///< The one that the loads are for.
  std::vector<LevelLoad> loads{};     ///< Of its levels. A method without levels has one.
};

/// Collective.
Description describe(Study& study, const Inquiry& inquiry, double read_seconds);

std::string for_people(const Description& about);
std::string as_json(const Description& about);

}  // namespace asor::study
