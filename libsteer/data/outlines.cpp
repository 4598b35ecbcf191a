#include "libsteer/data/outlines.hpp"

namespace steer::runtime {
namespace {

static_assert(static_cast<int>(schema::DatumKind::mesh) == STEER_MESH);

int public_number(schema::Type type) {
  return type == schema::Type::real ? 0 : static_cast<int>(type);
}

}  // namespace

Outlines::Outlines(const schema::Description& description) {
  for (const schema::Datum& datum : description.data) {
    std::vector<const steer_outline*>& columns = columns_.emplace_back();
    for (const schema::Column& column : datum.columns) {
      columns.push_back(&outlines_.emplace_back(steer_outline{.id = column.id.c_str(),
                                                              .kind = STEER_COLUMN,
                                                              .type = public_number(column.type),
                                                              .components = static_cast<int>(column.components),
                                                              .is_on_cells = column.on_cells}));
    }
    columns.push_back(nullptr);
    by_id_[datum.id] = &outlines_.emplace_back(steer_outline{
        datum.id.c_str(), static_cast<int>(datum.kind), datum.has_columns() ? 0 : public_number(datum.type),
        static_cast<int>(datum.dimension), static_cast<int>(datum.components), !datum.writing_points.empty(),
        datum.kind == schema::DatumKind::field && datum.grid.on_cells, columns.data()});
  }
}

const steer_outline* Outlines::find(std::string_view id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? nullptr : found->second;
}

}  // namespace steer::runtime
