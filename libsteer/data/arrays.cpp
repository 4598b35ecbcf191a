#include "libsteer/data/arrays.hpp"

#include <algorithm>

namespace steer::runtime {
namespace {

template <typename Published>
void walk(Published& published, const schema::Datum& datum, const std::function<void(StridedArray&)>& visit) {
  if (!published.type) return;
  const auto offer = [&]<typename Pointer>(StridedArray array, Pointer& first, auto& component_stride) {
    visit(array);
    if constexpr (!std::is_const_v<Published>) {
      first = const_cast<std::byte*>(array.first);
      component_stride = array.axes[0].stride;
    }
  };
  const auto bytes_of = [](schema::Type type) { return static_cast<std::int64_t>(size_of(type)); };
  const auto offer_column = [&](auto& column, std::int64_t rows, std::int64_t components) {
    if (column.first == nullptr || rows == 0) return;
    offer({column.first, bytes_of(column.type), {{{components, column.component_stride}, {rows, column.stride}}}},
          column.first, column.component_stride);
  };
  if (datum.kind == schema::DatumKind::scalar) {
    std::int64_t no_stride = 0;
    return offer({static_cast<const std::byte*>(published.scalar), bytes_of(*published.type)}, published.scalar,
                 no_stride);
  }
  if (datum.kind == schema::DatumKind::field) {
    for (auto& block : published.layout) {
      StridedArray array{block.first, bytes_of(*published.type), {{{datum.components, block.component_stride}}}};
      for (std::size_t axis = 0; axis < datum.dimension; ++axis)
        array.axes.at(1 + axis) = {block.cells[axis].size, block.stride[axis]};
      offer(array, block.first, block.component_stride);
    }
    return;
  }
  const std::size_t columns = datum.columns.size();
  for (std::size_t i = 0; i < published.columns.size(); ++i)
    offer_column(published.columns[i], published.bins[i / columns].count, datum.columns[i % columns].components);
  for (auto& bin : published.bins) offer_column(bin.ghost, bin.count, 1);
  if (datum.kind != schema::DatumKind::mesh || published.bins[1].count == 0) return;
  offer_column(published.topology.connectivity, published.topology.links, 1);
  offer_column(published.topology.offsets, published.bins[1].count + 1, 1);
  offer_column(published.topology.types, published.bins[1].count, 1);
}

}  // namespace

// An overflow gives the whole address space, so that absurd strides give a range that is not mapped.
AddressRange StridedArray::span() const {
  const auto start = reinterpret_cast<std::uintptr_t>(first);
  AddressRange range{start, start + element_bytes};
  for (const auto& [size, stride] : axes) {
    std::int64_t reach = 0;
    if (__builtin_mul_overflow(size - 1, stride, &reach)) return {0, UINTPTR_MAX};
    std::uintptr_t& side = reach < 0 ? range.begin : range.end;
    if (__builtin_add_overflow(side, reach, &side)) return {0, UINTPTR_MAX};
  }
  return range;
}

void each_array(const Publication& published, const schema::Datum& datum,
                const std::function<void(StridedArray&)>& visit) {
  walk(published, datum, visit);
}

void change_arrays(Publication& published, const schema::Datum& datum,
                   const std::function<void(StridedArray&)>& change) {
  walk(published, datum, change);
}

void merge_ranges(std::vector<AddressRange>& ranges) {
  if (!std::ranges::is_sorted(ranges)) std::ranges::sort(ranges);
  std::size_t kept = 0;
  for (const AddressRange range : ranges) {
    if (kept != 0 && range.begin <= ranges[kept - 1].end) {
      ranges[kept - 1].end = std::max(ranges[kept - 1].end, range.end);
    } else {
      ranges[kept++] = range;
    }
  }
  ranges.resize(kept);
}

}  // namespace steer::runtime
