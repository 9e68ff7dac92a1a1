#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "asor/result.hpp"
#include "io/results.hpp"

namespace asor::study {

/// Keeps its fields in order. Copies share them.
class JsonObject {
 public:
  JsonObject();

  JsonObject& add(const std::vector<NamedValue>& fields);
  JsonObject& add(const std::string& name, const JsonObject& object);
  JsonObject& add(const std::string& name, const std::vector<JsonObject>& objects);
  /// A group with no list of fields is null.
  JsonObject& add_groups(const std::vector<io::NamedGroup>& groups);
  /// As "levels", which is null if there are none.
  JsonObject& add_levels(const std::vector<LevelSize>& levels);

  /// One line. A number that is not finite becomes null, and a byte that is not UTF-8 U+FFFD.
  [[nodiscard]] std::string dump() const;

 private:
  std::shared_ptr<nlohmann::ordered_json> json_;
};

}  // namespace asor::study
