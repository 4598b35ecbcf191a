// The member functions of Snapshot and Datum.
#include <algorithm>
#include <steer/snapshot.hpp>

#include "base/text.hpp"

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
  for (std::size_t i = 0; i < found.size(); ++i) {
    const std::int64_t index = global_index(axis, static_cast<std::int64_t>(i));
    if (grid.coordinates.empty()) {
      found[i] = grid.origin.at(axis) + (static_cast<double>(index) + (on_cells ? 0.5 : 0)) * grid.spacing.at(axis);
    } else {
      const std::vector<double>& given = grid.coordinates[axis];
      found[i] = std::ssize(given) == global_shape[axis] ? given[index] : (given[index] + given[index + 1]) / 2;
    }
  }
  return found;
}

}  // namespace steer::client
