// Typed publishing of fields by their address. Part of <steer/steer.hpp>.
#pragma once

#include <steer/steer.h>

#include <cstddef>
#include <cstdint>
#include <steer/type_of.hpp>
#include <type_traits>
#include <vector>

namespace steer {

// One number for each axis.
class Index {
 public:
  Index() = default;
  template <typename... Integers, typename = std::enable_if_t<(std::is_integral_v<Integers> && ...)>>
  Index(Integers... values) : values_{static_cast<std::int64_t>(values)...} {}

  const std::int64_t* data() const { return values_; }

 private:
  std::int64_t values_[STEER_MAX_AXES]{};
};

// A steer_block that knows its type. Its strides count elements, not bytes.
template <typename T>
struct Block {
  T* first = nullptr;
  Index offset;
  Index shape;
  Index stride{};  // none: dense, axis 0 fastest
  std::int64_t component_stride = 0;

  steer_block in_bytes() const {
    constexpr auto size = static_cast<std::int64_t>(sizeof(T));
    steer_block block{};
    block.first = first;
    block.component_stride = component_stride * size;
    for (std::size_t axis = 0; axis < STEER_MAX_AXES; ++axis) {
      block.offset[axis] = offset.data()[axis];
      block.shape[axis] = shape.data()[axis];
      block.stride[axis] = stride.data()[axis] * size;
    }
    return block;
  }
};

template <typename T>
int publish(const char* id, const Index& global_shape, const Block<T>& block) {
  const steer_block one = block.in_bytes();
  return steer_publish_field(id, type_of<T>(), global_shape.data(), &one, 1);
}

template <typename T>
int publish(const char* id, const Index& global_shape, const std::vector<Block<T>>& blocks) {
  std::vector<steer_block> all;
  all.reserve(blocks.size());
  for (const Block<T>& block : blocks) all.push_back(block.in_bytes());
  return steer_publish_field(id, type_of<T>(), global_shape.data(), all.data(), all.size());
}

// A whole field in one dense array, axis 0 fastest.
template <typename T>
int publish(const char* id, const Index& shape, T* cells) {
  return publish(id, shape, Block<T>{cells, {}, shape});
}

// A length on each axis.
class Lengths {
 public:
  template <typename... Numbers, typename = std::enable_if_t<(std::is_arithmetic_v<Numbers> && ...)>>
  Lengths(Numbers... values) : values_{static_cast<double>(values)...} {}

  const double* data() const { return values_; }

 private:
  double values_[STEER_MAX_AXES]{};
};

// Where a field lies, in place of what the description says.
inline int publish_grid(const char* id, const Lengths& origin, const Lengths& spacing) {
  return steer_publish_grid(id, origin.data(), spacing.data());
}

}  // namespace steer
