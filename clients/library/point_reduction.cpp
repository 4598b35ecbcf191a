#include "clients/library/point_reduction.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "xml-schema/conversion.hpp"

namespace steer::client {
namespace {

schema::Type type_on(const wire::ChunkHolderT& holder, std::size_t position) {
  const auto type =
      position < holder.column_types.size() ? schema::storage_type(holder.column_types[position]) : std::nullopt;
  if (!type) throw std::invalid_argument("a rank has sent a column with no type");
  return *type;
}

}  // namespace

PointReduction::PointReduction(const PullContext& context, const schema::Datum& mesh, const wire::QueryT& query,
                               Puller& puller)
    : mesh_(mesh), query_(query), columns_(protocol::merged_columns(query, mesh)) {
  for (const std::uint32_t column : columns_) starts_.push_back(starts_.back() + mesh.columns[column].components);
  std::vector<ChunkId> chunks;
  std::vector<std::int64_t> first_rows;
  std::int64_t total = 0;
  for (const auto& holder : context.reading.holders) {
    const std::int64_t before = total;
    for (std::size_t index = 0; index < holder->batches.size(); ++index) {
      chunks.push_back({holder.get(), index});
      first_rows.push_back(total - before);
      total += holder->batches[index].rows();
    }
  }
  constexpr std::size_t bytes_to_sort_a_point = 64;
  const auto bytes_of_a_point = bytes_to_sort_a_point + sizeof(double) * (starts_.back() + mesh.dimension);
  check_room(total * static_cast<std::int64_t>(bytes_of_a_point), mesh.id,
             "Reduce fewer columns, or mark the mesh's ghost points in the program.");
  components_.resize(starts_.back());
  for (PointComponent& component : components_) component.values.reserve(total);
  ranks_.reserve(total);
  rows_.reserve(total);
  std::vector<std::size_t> points_before;
  puller.pull(context, chunks, [&](std::size_t position, const wire::ChunkT&, std::span<const std::byte> bytes) {
    // A chunk arrives again if its rank's memory changed while the chunk was read.
    points_before.resize(position + 1, ranks_.size());
    keep_only(points_before[position]);
    const auto& [holder, index] = chunks[position];
    add_batch(*holder, first_rows[position], holder->batches[index].rows(), bytes);
  });
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    double rounding = 0;
    for (const auto& holder : context.reading.holders) rounding = std::max(rounding, rounding_of(type_on(*holder, i)));
    set_tolerances(std::span(components_).subspan(starts_[i], starts_[i + 1] - starts_[i]), rounding);
  }
}

void PointReduction::add_batch(const wire::ChunkHolderT& holder, std::int64_t first_row, std::size_t rows,
                               std::span<const std::byte> bytes) {
  const auto take = [&](std::size_t size) {
    if (bytes.size() < size) throw std::invalid_argument("a chunk's size does not match its rows");
    return std::exchange(bytes, bytes.subspan(size)).first(size);
  };
  const std::span<const std::byte> is_used = take(rows);
  std::vector<std::size_t> used;
  for (std::size_t row = 0; row < rows; ++row) {
    if (is_used[row] == std::byte{0}) continue;
    used.push_back(row);
    ranks_.push_back(holder.rank);
    rows_.push_back(first_row + static_cast<std::int64_t>(row));
  }
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const schema::Type type = type_on(holder, i);
    const std::size_t width = starts_[i + 1] - starts_[i];
    const std::vector<double> values = doubles_of(type, take(rows * width * size_of(type)));
    for (std::size_t component = 0; component < width; ++component) {
      for (const std::size_t row : used)
        components_[starts_[i] + component].values.push_back(values[row * width + component]);
    }
  }
}

void PointReduction::keep_only(std::size_t points) {
  for (PointComponent& component : components_) component.values.resize(points);
  ranks_.resize(points);
  rows_.resize(points);
}

std::span<const PointComponent> PointReduction::components_of(std::uint32_t column) const {
  const std::size_t i = std::ranges::find(columns_, column) - columns_.begin();
  return std::span(components_).subspan(starts_.at(i), starts_.at(i + 1) - starts_.at(i));
}

void PointReduction::reduce(std::span<const PointComponent> column, const std::vector<bool>& is_a_copy,
                            std::span<redistribution::Statistics> into) const {
  std::vector<double> values;
  for (std::size_t component = 0; component < column.size(); ++component) {
    const std::vector<double>& all = column[component].values;
    values.clear();
    for (std::size_t point = 0; point < all.size(); ++point) {
      if (!is_a_copy[point]) values.push_back(all[point]);
    }
    into[component % into.size()].add(values, protocol::histogram_of(query_),
                                      [&](double value, const redistribution::Place&) {
                                        const std::size_t point = redistribution::position_of(all, value);
                                        redistribution::Place place{{ranks_[point], rows_[point]}, ranks_[point]};
                                        if (column.size() > 1)
                                          place.index.push_back(static_cast<std::int64_t>(component));
                                        for (const std::uint32_t position : mesh_.position) {
                                          for (const PointComponent& axis : components_of(position))
                                            place.position.push_back(axis.values[point]);
                                        }
                                        return place;
                                      });
  }
}

std::vector<redistribution::Statistics> PointReduction::statistics() const {
  std::vector<PointComponent> position;
  for (const std::uint32_t column : mesh_.position)
    std::ranges::copy(components_of(column), std::back_inserter(position));
  const SharedPoints shared(position, ranks_);
  std::vector<redistribution::Statistics> found;
  for (const std::uint32_t column : protocol::wanted_columns(query_, mesh_)) {
    const std::size_t count = protocol::statistics_for(query_, mesh_.columns[column].components);
    found.resize(found.size() + count);
    if (!mesh_.columns[column].on_cells)
      reduce(components_of(column), shared.copies(components_of(column)), std::span(found).last(count));
  }
  return found;
}

}  // namespace steer::client
