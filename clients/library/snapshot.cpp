// The member functions of Snapshot and Datum.
#include <algorithm>
#include <steer/snapshot.hpp>

#include "base/text.hpp"
#include "clients/library/field_axis.hpp"

namespace steer::client {
namespace {

const Datum& find(const std::vector<Datum>& data, std::string_view id, const char* what) {
  const auto found = std::ranges::find(data, id, &Datum::id);
  if (found == data.end())
    throw std::out_of_range(base::format("the snapshot has no {} called {}", what, base::quote(id)));
  return *found;
}

}  // namespace

const Datum& Snapshot::at(std::string_view id) const {
  return find(data, id, "datum");
}

const Datum& Datum::column(std::string_view name) const {
  return find(columns, name, "column");
}

std::vector<double> Datum::positions(std::size_t axis) const {
  std::vector<double> found(shape.at(axis));
  for (std::size_t i = 0; i < found.size(); ++i)
    found[i] = FieldAxis(*this, axis).point(global_index(axis, static_cast<std::int64_t>(i)));
  return found;
}

}  // namespace steer::client
