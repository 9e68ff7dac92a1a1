// Options by name. One table serves the C API, the command line and the record in result files.
#include "asor/options.hpp"

#include <cmath>
#include <optional>

#include "base/text.hpp"
#include "method/catalogue.hpp"

namespace asor {
namespace {

/// A number, or "optimal".
template <class Owner>
struct OmegaField {
  Owner& options;
};

template <class Owner, class Visit>
  requires std::is_same_v<std::remove_const_t<Owner>, Options>
void for_each_option(Owner& options, Visit visit) {
  visit("method", options.method);
  visit("rtol", options.rtol);
  visit("atol", options.atol);
  visit("max-iterations", options.max_iterations);
  visit("omega", OmegaField<Owner>{options});
  visit("update-every", options.update_every);
  visit("reuse-omega", options.reuse_omega);
  visit("remove-imbalance", options.remove_imbalance);
  visit("c1", options.c1);
  visit("c2", options.c2);
  visit("lambda1", options.lambda1);
  visit("lambda2", options.lambda2);
  visit("rho1", options.rho1);
  visit("omega-min", options.omega_min);
  visit("omega-max", options.omega_max);
}

template <class Owner, class Visit>
  requires std::is_same_v<std::remove_const_t<Owner>, Setup>
void for_each_option(Owner& setup, Visit visit) {
  visit("ordering", setup.ordering);
  visit("block-rows", setup.block_rows);
  visit("unit-diagonal", setup.unit_diagonal);
  visit("symmetrize", setup.symmetrize);
  visit("simd", setup.simd);
}

struct Parser {
  void operator()(double& field) const { field = parse_real(name, value); }
  void operator()(std::optional<double>& field) const { field = parse_real(name, value); }
  void operator()(std::int64_t& field) const { field = parse_count(name, value); }
  void operator()(bool& field) const { field = parse_flag(name, value); }
  void operator()(std::string& field) const { field = value; }
  void operator()(Method& field) const { field = method_named(value); }
  void operator()(Ordering& field) const {
    if (value != "natural" && value != "coloured" && value != "colored") {
      refuse("--ordering is coloured or natural, not '", value, "'");
    }
    field = value == "natural" ? Ordering::natural : Ordering::coloured;
  }
  void operator()(OmegaField<Options> field) const {
    const bool optimal = value == "optimal";
    field.options.omega = optimal ? std::nullopt : std::optional(parse_real(name, value));
    field.options.optimal_omega = optimal;
  }

  std::string_view name;
  std::string_view value;
};

struct Lister {
  using Value = decltype(NamedValue::value);

  template <class Field>
  Value operator()(const Field& field) const {
    if constexpr (std::is_enum_v<Field>) {
      return std::string(name_of(field));
    } else {
      return field;
    }
  }
  Value operator()(const std::optional<double>& field) const {
    return field ? Value(*field) : Value();
  }
  Value operator()(const OmegaField<const Options>& field) const {
    return field.options.optimal_omega ? Value(std::string("optimal"))
                                       : (*this)(field.options.omega);
  }
};

template <class Owner>
void set_by_name(Owner& owner, std::string_view name, std::string_view value) {
  if (name.starts_with("--")) name.remove_prefix(2);
  std::vector<std::string> names;
  bool found = false;
  for_each_option(owner, [&](std::string_view candidate, auto&& field) {
    names.emplace_back(candidate);
    if (candidate != name) return;
    Parser{name, value}(field);
    found = true;
  });
  if (!found) refuse("the option '", name, "' is unknown here: choose from ", join(names, ", "));
}

template <class Owner>
std::vector<NamedValue> list_by_name(const Owner& owner) {
  std::vector<NamedValue> list;
  for_each_option(owner, [&](const char* name, const auto& field) {
    list.push_back({name, Lister()(field)});
  });
  return list;
}

void require(bool holds, std::string_view option, double value, std::string_view range) {
  if (!holds || !std::isfinite(value))
    refuse("--", option, " is ", exact(value), " but must be ", range);
}

void validate_omega(const Options& options) {
  if (options.omega)
    require(*options.omega > 0 && *options.omega < 2, "omega", *options.omega, "between 0 and 2");
  if (options.optimal_omega && (options.method != Method::sor || options.omega)) {
    refuse("--omega optimal is for --method sor, in place of a number");
  }
  if (options.method == Method::sor && !options.omega && !options.optimal_omega) {
    refuse("--method sor needs --omega: a number between 0 and 2, or 'optimal' on a grid");
  }
}

void validate_line_search(const Options& o) {
  require(o.c1 > 0 && o.c1 < 1, "c1", o.c1, "between 0 and 1");
  require(o.lambda1 > 1, "lambda1", o.lambda1, "above 1");
  require(o.rho1 > 0 && o.rho1 < 1, "rho1", o.rho1, "between 0 and 1");
  if (o.method == Method::wolfe) {
    require(o.c2 > o.c1 && o.c2 < 1, "c2", o.c2, text("between --c1 (", exact(o.c1), ") and 1"));
    require(o.lambda2 > o.lambda1, "lambda2", o.lambda2,
            text("above --lambda1 (", exact(o.lambda1), ")"));
  }
  require(o.omega_min >= 0 && o.omega_min < 1, "omega-min", o.omega_min,
          "at least 0 and below 1, where a reset puts omega");
  if (o.omega_max) {
    require(*o.omega_max > 1 && *o.omega_max <= 2, "omega-max", *o.omega_max,
            "at most 2 and above 1, where a reset puts omega");
  }
}

}  // namespace

void set_option(Options& options, std::string_view name, std::string_view value) {
  set_by_name(options, name, value);
}

void set_option(Setup& setup, std::string_view name, std::string_view value) {
  set_by_name(setup, name, value);
}

std::vector<NamedValue> list_options(const Options& options) {
  return list_by_name(options);
}

std::vector<NamedValue> list_options(const Setup& setup) {
  return list_by_name(setup);
}

void validate(const Options& options) {
  require(options.rtol >= 0, "rtol", options.rtol, "0 or more");
  require(options.atol >= 0, "atol", options.atol, "0 or more");
  require(options.max_iterations >= 0, "max-iterations",
          static_cast<double>(options.max_iterations), "0 or more");
  require(options.update_every >= 1, "update-every", static_cast<double>(options.update_every),
          "1 or more");
  validate_omega(options);
  validate_line_search(options);
}

std::string_view name_of(Ordering ordering) {
  return ordering == Ordering::natural ? "natural" : "coloured";
}

std::string_view version() {
  return ASOR_VERSION;
}

}  // namespace asor
