// Lists the strided arrays that a publication of any kind points at. Any thread may call these.
#pragma once

#include <functional>

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

struct AddressRange {
  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;
  auto operator<=>(const AddressRange&) const = default;
};

struct StridedArray {
  struct Axis {
    std::int64_t size = 1;
    std::int64_t stride = 0;
  };
  const std::byte* first = nullptr;
  std::int64_t element_bytes = 1;
  std::array<Axis, 1 + redistribution::most_axes> axes;  // axes[0] runs over the components

  // The range from the array's lowest byte to its highest.
  AddressRange span() const;
};

// Both skip empty arrays. change_arrays stores the new `first` and component stride in the publication.
void each_array(const Publication& published, const schema::Datum& datum,
                const std::function<void(StridedArray&)>& visit);
void change_arrays(Publication& published, const schema::Datum& datum,
                   const std::function<void(StridedArray&)>& change);

// Sorts the ranges, and joins those that touch or overlap.
void merge_ranges(std::vector<AddressRange>& ranges);

}  // namespace steer::runtime
