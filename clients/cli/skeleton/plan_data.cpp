// Plans the skeleton's data: the sizes, and values that fit the declared types and ranges.
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/text.hpp"
#include "clients/cli/skeleton/plan.hpp"

namespace steer::skeleton {
namespace {

using schema::Datum;
using schema::DatumKind;
using schema::Type;
using schema::Value;

constexpr int rows = 64;
constexpr double most_values = 40000;  // in a field, so that a step takes no time even in eight dimensions

struct ValueLimits {
  std::optional<Value> min;
  std::optional<Value> max;
};

template <typename T>
Value choose_integers(const ValueLimits& range, Formula& formula) {
  using Wide = std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>;
  const auto bound = [](const std::optional<Value>& given, Wide otherwise) {
    return given ? std::get<Wide>(*given) : otherwise;
  };
  const Wide least = bound(range.min, std::numeric_limits<T>::min());
  const Wide most = bound(range.max, std::numeric_limits<T>::max());
  auto span = static_cast<Wide>(
      std::min<std::uint64_t>(static_cast<std::uint64_t>(most) - static_cast<std::uint64_t>(least), 100));
  const Wide base = std::clamp<Wide>(0, least, most - span);
  // Fortran has these bits in a signed integer, which must not overflow.
  constexpr Wide most_signed = std::numeric_limits<std::make_signed_t<T>>::max();
  if (base >= 0 && base <= most_signed) span = std::min(span, most_signed - base);
  formula.base = base;
  formula.high = static_cast<double>(span);
  return std::clamp<Wide>(1, least, most);
}

Value choose_reals(const ValueLimits& range, Type type, Formula& formula) {
  const double largest = type == Type::float64 ? std::numeric_limits<double>::max() : 3.4028234e38;
  const double least = range.min ? schema::to_real(*range.min) : -largest;
  const double most = range.max ? schema::to_real(*range.max) : largest;
  if (range.min && range.max && std::isfinite(most - least)) {
    formula.low = least;
    formula.high = most;
  } else if (least > 0) {
    formula.low = least;
    formula.high = std::max(least, std::min(2 * least, most));
  } else if (most < 1) {
    formula.low = std::min(most, std::max(most - std::max(1.0, -most), least));
    formula.high = most;
  }
  const double middle = formula.low + (formula.high - formula.low) / 2;
  const double rounded = std::strtod(base::format("{:.2g}", middle).c_str(), nullptr);
  return rounded >= formula.low && rounded <= formula.high ? rounded : middle;
}

// Sets the type and the formula of `values`, and returns the initial value for a scalar.
Value choose_values(Type declared, const ValueLimits& range, ValueSpec& values) {
  values.type = declared == Type::real ? Type::float64 : declared;
  return schema::with_type(values.type, [&]<typename T>(T) -> Value {
    if constexpr (std::is_same_v<T, bool>) {
      return false;
    } else if constexpr (std::is_integral_v<T>) {
      return choose_integers<T>(range, values.formula);
    } else if constexpr (std::is_floating_point_v<T>) {
      return choose_reals(range, values.type, values.formula);
    } else {
      return std::complex<double>(1, 0);
    }
  });
}

std::string remark_on(const Datum& datum, const schema::Description& description) {
  std::vector<std::string> parts;
  if (!datum.units.empty()) parts.push_back("in " + datum.units);
  if (datum.location != schema::whole_job) parts.push_back("of " + description.name_location(datum.location));
  if (datum.distribution == schema::Distribution::located)
    parts.push_back(base::format("read from rank {}", datum.rank));
  if (datum.distribution == schema::Distribution::replicated && datum.kind == DatumKind::field)
    parts.emplace_back("the same on every rank");
  if (!datum.writing_points.empty()) parts.emplace_back("clients may write it");
  return base::join(parts, "; ");
}

void plan_columns(const Datum& datum, Variable& variable) {
  NameTable members;
  std::uint32_t components = 0;
  for (const schema::Column& described : datum.columns) {
    ColumnValues& column = variable.columns.emplace_back();
    column.id = described.id;
    column.name = members.claim(word_of(described.id, "column"));
    column.remark = described.units.empty() ? "" : "in " + described.units;
    column.components = described.components;
    column.on_cells = described.on_cells;
    column.first = std::exchange(components, components + described.components);
    choose_values(described.type, {}, column);
  }
  if (datum.kind != DatumKind::mesh) return;
  variable.corners = datum.dimension == 1 ? 2 : 3;
  std::uint32_t axis = 0;
  for (const std::uint32_t position : datum.position) {
    ColumnValues& column = variable.columns[position];
    if (std::exchange(column.formula.kind, Formula::Kind::strip) != Formula::Kind::strip) column.first = axis;
    axis += column.components;
  }
}

int side_for(const schema::Description& description) {
  int side = 0;
  for (const Datum& datum : description.data) {
    if (datum.kind != DatumKind::field) continue;
    if (side == 0) side = 64;
    while (side > 2 && std::pow(side, datum.dimension) * datum.components > most_values) side /= 2;
  }
  return side;
}

void choose_special_formulas(const schema::Description& description, ProgramPlan& plan) {
  for (const Datum& datum : description.data) {
    for (const schema::DatumId axis : datum.grid.coordinates) plan.variables[axis].formula.kind = Formula::Kind::index;
  }
  for (const schema::Node& node : description.graph.nodes()) {
    if (!node.time) continue;
    const Datum& datum = description.data[*node.time];
    Variable& time = plan.variables[*node.time];
    if (datum.max || (datum.min && schema::to_real(*datum.min) > 0) || schema::size_of(time.type) < 4) continue;
    time.formula.kind = Formula::Kind::clock;
    time.initial = schema::parse_value("0", time.type);
  }
}

}  // namespace

void plan_data(const schema::Description& description, NameTable& names, ProgramPlan& plan) {
  NameTable members;
  for (const Datum& datum : description.data) {
    Variable& variable = plan.variables.emplace_back();
    variable.id = datum.id;
    variable.name = members.claim(word_of(datum.id, "datum"));
    variable.remark = remark_on(datum, description);
    variable.kind = datum.kind;
    variable.dimension = datum.dimension;
    variable.components = datum.components;
    variable.prefix = datum.location == schema::whole_job || plan.serial ? "" : "group_";
    variable.in_slabs =
        datum.kind == DatumKind::field && datum.distribution == schema::Distribution::distributed && !plan.serial;
    variable.initial = choose_values(datum.type, {datum.min, datum.max}, variable);
    if (datum.has_columns()) {
      plan_columns(datum, variable);
      plan.rows = rows;
    }
    if (datum.kind == DatumKind::scalar) continue;
    variable.update = names.claim("update_" + variable.name);
    variable.allocate = names.claim("allocate_" + variable.name);
    variable.publish = names.claim("publish_" + variable.name);
  }
  plan.side = side_for(description);
  choose_special_formulas(description, plan);
}

}  // namespace steer::skeleton
