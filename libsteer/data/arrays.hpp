// A publication as the strided arrays that it points at, whatever its kind. For any thread.
#pragma once

#include <functional>

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

struct AddressRange {
  std::uintptr_t begin = 0;
  std::uintptr_t end = 0;
  auto operator<=>(const AddressRange&) const = default;
};

struct Array {
  struct Axis {
    std::int64_t size = 1;
    std::int64_t stride = 0;
  };
  const std::byte* first = nullptr;
  std::int64_t element_bytes = 1;
  std::array<Axis, 1 + redistribution::most_axes> axes;  // the first is that of the components

  // From its lowest byte to its highest.
  AddressRange span() const;
};

// Only those that have elements. The second takes back what `change` makes of `first` and of the component stride.
void each_array(const Publication& published, const schema::Datum& datum, const std::function<void(Array&)>& visit);
void change_arrays(Publication& published, const schema::Datum& datum, const std::function<void(Array&)>& change);

// Sorts them, and joins those that touch.
void merge_ranges(std::vector<AddressRange>& ranges);

}  // namespace steer::runtime
