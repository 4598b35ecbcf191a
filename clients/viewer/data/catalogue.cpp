#include "clients/viewer/data/catalogue.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {
namespace {

using base::quote;
using schema::DatumKind;

template <typename Described>
ColourQuantity quantity_of(const Described& described) {
  const std::size_t count = described.components;
  const bool is_complex = described.type == schema::Type::complex64 || described.type == schema::Type::complex128;
  ColourQuantity quantity{described.id, described.units, {}, !is_complex && (count == 2 || count == 3)};
  for (std::size_t i = 0; i < count && (is_complex || count > 1); ++i) {
    std::string name = count <= 3 ? axis_names.at(i) : base::format("{}", i);
    if (i < described.component_names.size()) name = described.component_names[i];
    const std::string prefix = count > 1 ? name + "-" : "";
    if (is_complex) quantity.components.push_back(prefix + "real");
    quantity.components.push_back(is_complex ? prefix + "imaginary" : name);
  }
  return quantity;
}

}  // namespace

std::optional<int> ColourQuantity::find_component(const std::string& name) const {
  if (const auto found = std::ranges::find(components, name); found != components.end())
    return static_cast<int>(found - components.begin());
  if (name.empty()) return components.empty() ? 0 : magnitude;
  if (name == "magnitude") return magnitude;
  const auto* const axis = std::ranges::find(axis_names, name);
  const auto number = is_vector && axis != axis_names.end() ? std::optional<std::uint64_t>(axis - axis_names.begin())
                                                            : base::parse_count(name);
  if (number && *number < std::max<std::size_t>(components.size(), 1)) return static_cast<int>(*number);
  return std::nullopt;
}

std::string ColourQuantity::title(int component) const {
  if (component == magnitude) return "|" + id + "|";
  return components.empty() ? id : id + " " + components.at(component);
}

std::vector<std::string> Catalogue::scalars() const {
  std::vector<std::string> ids;
  for (const schema::Datum& datum : data) {
    if (datum.kind == DatumKind::scalar) ids.push_back(datum.id);
  }
  return ids;
}

std::vector<std::string> Catalogue::drawable() const {
  std::vector<std::string> ids;
  for (const schema::Datum& datum : data) {
    if (datum.kind == DatumKind::field ? datum.dimension == 2 || datum.dimension == 3 : !datum.position.empty())
      ids.push_back(datum.id);
  }
  for (const schema::Datum& datum : data) {
    if (datum.kind == DatumKind::field && datum.dimension == 1) ids.push_back(datum.id);
  }
  return ids;
}

const schema::Datum& Catalogue::choose(const std::string& id) const {
  const std::vector<std::string> ids = drawable();
  if (ids.empty() && frames != 0)
    throw base::Error(
        "the recording has no field of up to 3 axes, and no particles or mesh with their position. Record one.");
  if (ids.empty())
    throw base::Error("{} has no field of up to 3 axes, particles or mesh to draw. Use `steer get`.", quote(name));
  const auto datum = std::ranges::find(data, id.empty() ? ids.front() : id, &schema::Datum::id);
  if (datum == data.end())
    throw base::Error("no field, particles or mesh {}is called {}. {}", frames == 0 ? "" : "of this frame ", quote(id),
                      base::suggest(id, ids));
  if (std::ranges::count(ids, datum->id) == 0) {
    throw base::Error(
        "{} is no field of up to 3 axes, and no particles or mesh with a position. Use `steer get`, or draw {}.",
        quote(id), quote(ids.front()));
  }
  return *datum;
}

std::vector<ColourQuantity> Catalogue::quantities(const schema::Datum& datum) const {
  std::vector<ColourQuantity> found;
  if (datum.kind == DatumKind::field) {
    found.push_back(quantity_of(datum));
    for (const schema::Datum& other : data) {
      if (other.kind == datum.kind && other.dimension == datum.dimension && other.id != datum.id)
        found.push_back(quantity_of(other));
    }
  }
  for (std::uint32_t i = 0; i < datum.columns.size(); ++i) {
    if (std::ranges::count(datum.position, i) == 0) found.push_back(quantity_of(datum.columns[i]));
  }
  // Derived data of columns is shown by its own column.
  if (const auto own = std::ranges::find(found, datum.id, &ColourQuantity::id); datum.source && own != found.end())
    std::rotate(found.begin(), own, own + 1);
  for (const std::uint32_t i : datum.position) found.push_back(quantity_of(datum.columns[i]));
  return found;
}

std::vector<std::string> position_of(const schema::Datum& table) {
  std::vector<std::string> names;
  names.reserve(table.position.size());
  for (const std::uint32_t column : table.position) names.push_back(table.columns[column].id);
  return names;
}

}  // namespace steer::viewer
