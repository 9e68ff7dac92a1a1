#include "study/summary.hpp"

#include <nlohmann/json.hpp>

namespace asor::study {

using Json = nlohmann::ordered_json;

JsonObject::JsonObject() : json_(std::make_shared<Json>(Json::object())) {}

JsonObject& JsonObject::add(const std::vector<NamedValue>& fields) {
  const auto to_json = []<class Value>(const Value& value) {
    if constexpr (std::is_same_v<Value, std::monostate>) {
      return Json();
    } else {
      return Json(value);
    }
  };
  // Adding by key would search all the keys before it, and there is one for each fixed region.
  Json::object_t::Container& members = json_->get_ref<Json::object_t&>();
  members.reserve(members.size() + fields.size());
  for (const NamedValue& field : fields)
    members.emplace_back(field.name, std::visit(to_json, field.value));
  return *this;
}

JsonObject& JsonObject::add(const std::string& name, const JsonObject& object) {
  (*json_)[name] = *object.json_;
  return *this;
}

JsonObject& JsonObject::add(const std::string& name, const std::vector<JsonObject>& objects) {
  Json& list = (*json_)[name] = Json::array();
  for (const JsonObject& object : objects) list.push_back(*object.json_);
  return *this;
}

JsonObject& JsonObject::add_table(const std::string& name,
                                  const std::vector<std::vector<double>>& rows) {
  (*json_)[name] = rows.empty() ? Json() : Json(rows);
  return *this;
}

JsonObject& JsonObject::add_groups(const std::vector<io::NamedGroup>& groups) {
  for (const auto& [name, fields] : groups)
    (*json_)[name] = fields ? *JsonObject().add(*fields).json_ : Json();
  return *this;
}

JsonObject& JsonObject::add_levels(const std::vector<LevelSize>& levels) {
  Json& list = (*json_)["levels"] = nullptr;
  for (const auto& [unknowns, nonzeros] : levels)
    list.push_back({{"unknowns", unknowns}, {"nonzeros", nonzeros}});
  return *this;
}

std::string JsonObject::dump() const {
  return json_->dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace asor::study
