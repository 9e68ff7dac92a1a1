// Options by name, from their tables.
#include "asor/options.hpp"

#include <optional>

#include "base/methods.hpp"
#include "base/option_tables.hpp"

namespace asor {
namespace {

using Value = decltype(NamedValue::value);
using option_tables::kOptions;
using option_tables::kSetup;

struct Parser {
  void operator()(double& field) const { field = parse_real(name, value); }
  void operator()(std::optional<double>& field) const { field = parse_real(name, value); }
  void operator()(std::int64_t& field) const { field = parse_count(name, value); }
  void operator()(bool& field) const { field = parse_flag(name, value); }
  void operator()(std::optional<bool>& field) const { field = parse_flag(name, value); }
  void operator()(std::string& field) const { field = value; }
  void operator()(Method& field) const { field = method_named(value); }
  void operator()(Ordering& field) const {
    if (value != "natural" && value != "coloured" && value != "colored") {
      refuse("--ordering is coloured or natural, not '", value, "'");
    }
    field = value == "natural" ? Ordering::natural : Ordering::coloured;
  }
  void operator()(Options& omega_of) const {
    const bool optimal = value == "optimal";
    omega_of.omega = optimal ? std::nullopt : std::optional(parse_real(name, value));
    omega_of.optimal_omega = optimal;
  }

  std::string_view name;
  std::string_view value;
};

struct Lister {
  template <class Field>
  Value operator()(const Field& field) const {
    if constexpr (std::is_enum_v<Field>) {
      return std::string(name_of(field));
    } else {
      return field;
    }
  }
  template <class Field>
  Value operator()(const std::optional<Field>& field) const {
    return field ? Value(*field) : Value();
  }
  Value operator()(const Options& omega_of) const {
    return omega_of.optimal_omega ? Value(std::string("optimal")) : (*this)(omega_of.omega);
  }
};

/// Calls `use` on the row's field. Omega spans two fields, so for it `use` gets them all.
template <class Row, class Owner, class Use>
void with_field(const Row& row, Owner& owner, Use use) {
  const auto reach = [&]<class Field>(Field field) {
    if constexpr (std::is_member_pointer_v<Field>) {
      use(owner.*field);
    } else if constexpr (std::is_same_v<const Owner, const Options>) {
      use(owner);
    }
  };
  std::visit(reach, row.field);
}

template <class Row, class Owner>
Value value_of(const Row& row, const Owner& owner) {
  Value value;
  with_field(row, owner, [&](const auto& field) { value = Lister()(field); });
  return value;
}

template <class Table, class Owner>
void set_by_name(const Table& table, Owner& owner, std::string_view name, std::string_view value) {
  if (name.starts_with("--")) name.remove_prefix(2);
  std::vector<std::string> names;
  for (const auto& row : table) {
    if (row.spec.name == name) return with_field(row, owner, Parser{name, value});
    names.emplace_back(row.spec.name);
  }
  refuse("the option '", name, "' is unknown here: choose from ", join(names, ", "));
}

template <class Table, class Owner>
std::vector<NamedValue> list_by_name(const Table& table, const Owner& owner) {
  std::vector<NamedValue> list;
  list.reserve(table.size());
  for (const auto& row : table) list.push_back({std::string(row.spec.name), value_of(row, owner)});
  return list;
}

template <class Table, class Owner>
void check_ranges(const Table& table, const Owner& owner) {
  for (const auto& row : table) {
    const Value value = value_of(row, owner);
    std::optional<double> number;
    if (const auto* real = std::get_if<double>(&value)) number = *real;
    if (const auto* count = std::get_if<std::int64_t>(&value)) number = *count;
    if (number && row.in_range != nullptr && !row.in_range(*number, owner))
      refuse("--", row.spec.name, " is ", exact(*number), " but must be ", row.range);
  }
}

}  // namespace

void set_option(Options& options, std::string_view name, std::string_view value) {
  set_by_name(kOptions, options, name, value);
  // Its value alone would not show that an rtol of 1e-8 was chosen.
  if (name.ends_with("rtol") && !options.accept_floor) options.accept_floor = false;
}

void set_option(Setup& setup, std::string_view name, std::string_view value) {
  set_by_name(kSetup, setup, name, value);
}

std::vector<NamedValue> list_options(const Options& options) {
  return list_by_name(kOptions, options);
}

std::vector<NamedValue> list_options(const Setup& setup) {
  return list_by_name(kSetup, setup);
}

void validate(const Options& options) {
  check_ranges(kOptions, options);
  if (options.optimal_omega && (options.method != Method::sor || options.omega)) {
    refuse("--omega optimal is for --method sor, in place of a number");
  }
  if (options.error_tol && !applies_to("error-tol", options.method))
    refuse("--error-tol needs multigrid or cholesky: ", name_of(options.method),
           " has no estimate of the error");
  if (options.method == Method::sor && !options.omega && !options.optimal_omega) {
    refuse("--method sor needs --omega: a number between 0 and 2, or 'optimal' on a grid");
  }
}

void check_ranges(const Setup& setup) {
  check_ranges(kSetup, setup);
}

bool applies_to(std::string_view option, Method method) {
  const std::string_view name = name_of(method);
  for (const auto& row : kOptions) {
    if (row.spec.name == option && !row.spec.methods.empty())
      return std::ranges::count(split(row.spec.methods, ' '), name) > 0;
  }
  return true;
}

std::string_view name_of(Method method) {
  return spec_of(method).name;
}

std::string_view name_of(Ordering ordering) {
  switch (ordering) {
    case Ordering::coloured: return "coloured";
    case Ordering::natural: return "natural";
  }
  refuse("there is no ordering number ", static_cast<int>(ordering));
}

std::string_view version() {
  return ASOR_VERSION;
}

}  // namespace asor
