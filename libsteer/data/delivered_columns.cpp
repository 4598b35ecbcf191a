#include "libsteer/data/delivered_columns.hpp"

namespace steer::runtime {

DeliveredColumns::DeliveredColumns(const CopyOrder& order, bool bypass_cache)
    : datum_(&order.datum), reader_(order), columns_(protocol::wanted_columns(order.query, order.datum)) {
  for (const std::uint32_t column : columns_) {
    const auto stored = reader_.type_of(column);
    const schema::Type type = protocol::delivered_type(order.query, stored.value_or(schema::Type::float64));
    formats_.emplace_back(reader_.format_for(column, type)).bypass_cache = bypass_cache;
    types_.push_back(stored ? static_cast<std::uint8_t>(type) : 0);
    row_bytes_[datum_->columns[column].on_cells ? 1 : 0] += formats_.back().cell.bytes();
  }
}

std::byte* DeliveredColumns::pack(std::span<const RowRun> runs, bool on_cells, std::byte* to) const {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    if (datum_->columns[columns_[i]].on_cells != on_cells) continue;
    for (const RowRun& rows : runs) to = reader_.gather(rows, columns_[i], formats_[i], to);
  }
  return to;
}

}  // namespace steer::runtime
