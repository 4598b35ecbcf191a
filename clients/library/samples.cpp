// libsteer/data/field_samples.hpp has the layout of a batch.
#include "clients/library/samples.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "clients/library/assembly.hpp"
#include "clients/library/doubles.hpp"

namespace steer::client {

// The one column has the cells' positions in rising order. `unowned` is 1 if the field has overlaps or holes.
Datum assemble_samples(const Assembly& assembly, Datum head) {
  const wire::DatumReadingT& field = assembly.context.reading;
  std::vector<ChunkId> chunks;
  std::vector<std::size_t> starts{0};
  for (const auto& holder : field.holders) {
    for (std::size_t index = 0; index < holder->batches.size(); ++index) {
      if (holder->batches[index].rows() <= 0) continue;
      chunks.push_back({holder.get(), index});
      starts.push_back(starts.back() + holder->batches[index].rows());
    }
  }
  const std::size_t width = head.components;
  constexpr std::size_t copies = 8;  // here, and in the mesh that is made of them
  check_room(static_cast<std::int64_t>(starts.back() * sizeof(double) * (copies + 3 * width)), head.id);
  std::vector<std::int64_t> positions(starts.back());
  std::vector<double> values(starts.back() * width);
  const auto unpack = [&](std::size_t chunk, const wire::ChunkT&, std::span<const std::byte> bytes) {
    const std::size_t rows = starts[chunk + 1] - starts[chunk];
    if (bytes.size() != rows * sizeof(double) * (1 + width))
      throw std::invalid_argument("a chunk's size does not match its rows");
    std::memcpy(&positions[starts[chunk]], bytes.data(), rows * sizeof(std::int64_t));
    std::memcpy(&values[starts[chunk] * width], &bytes[rows * sizeof(std::int64_t)], rows * width * sizeof(double));
  };
  assembly.puller.pull(assembly.context, chunks, unpack, Puller::Order::any);

  // Where ranks overlap, the lowest wins.
  std::vector<std::size_t> order(positions.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t row) { return std::pair(positions[row], row); });
  std::vector<std::int64_t> sorted_positions;
  std::vector<double> sorted_values;
  for (const std::size_t row : order) {
    if (!sorted_positions.empty() && sorted_positions.back() == positions[row]) continue;
    sorted_positions.push_back(positions[row]);
    std::copy_n(&values[row * width], width, std::back_inserter(sorted_values));
  }
  Datum samples = array_of(std::move(head), Type::float64, std::move(sorted_values));
  samples.shape = samples.origin = samples.step = samples.run = {};
  samples.columns = {array_of(Datum(), Type::int64, std::move(sorted_positions))};
  samples.unowned = is_tiled(field) ? 0 : 1;
  place_field(assembly.described, field,
              protocol::wanted_patterns(assembly.query, field.datum, field.global_shape, assembly.consumer).at(0),
              samples);
  return samples;
}

Samples::Samples(const Datum& field)
    : field_(&field), values_(doubles_of(static_cast<schema::Type>(field.type), field.bytes)) {
  if (!is_complete()) positions_ = field.columns.front().values<std::int64_t>();
}

redistribution::Index Samples::index_of(std::size_t row) const {
  redistribution::Index index{};
  std::int64_t rest = is_complete() ? static_cast<std::int64_t>(row) : positions_[row];
  for (std::size_t axis = 0; axis < field_->shape.size(); rest /= field_->shape[axis++])
    index[axis] = rest % field_->shape[axis];
  return index;
}

std::optional<std::size_t> Samples::find(const redistribution::Index& index) const {
  std::int64_t position = 0;
  for (std::size_t axis = field_->shape.size(); axis-- > 0;) {
    if (index[axis] < 0 || index[axis] >= field_->shape[axis]) return std::nullopt;
    position = position * field_->shape[axis] + index[axis];
  }
  if (is_complete())
    return field_->is_owned && (*field_->is_owned)[position] == 0 ? std::nullopt : std::optional<std::size_t>(position);
  const auto found = std::ranges::lower_bound(positions_, position);
  if (found == positions_.end() || *found != position) return std::nullopt;
  return found - positions_.begin();
}

}  // namespace steer::client
