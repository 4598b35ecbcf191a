// Arithmetic on the values of a message, for filters. Any thread may call these.
#pragma once

#include <steer/ports.h>

#include <cstring>
#include <vector>

namespace steer::coupling {

// The numbers of a message, as reals: a complex one is two.
template <typename Work>
void with_reals(const steer_message& message, Work work) {
  const bool is_complex = message.type == STEER_COMPLEX64 || message.type == STEER_COMPLEX128;
  const std::size_t count = message.count * (is_complex ? 2 : 1);
  const bool is_single = message.type == STEER_FLOAT32 || message.type == STEER_COMPLEX64;
  is_single ? work(float{}, count, is_complex) : work(double{}, count, is_complex);
}

template <typename Real>
Real real_at(const void* values, std::size_t index) {
  Real value;
  std::memcpy(&value, static_cast<const std::byte*>(values) + index * sizeof value, sizeof value);
  return value;
}

// A message like this one, in `room`, whose reals are `compute(real, index, is_imaginary)`.
template <typename Compute>
steer_message computed(steer_message message, std::vector<std::byte>& room, Compute compute) {
  with_reals(message, [&]<typename Real>(Real, std::size_t count, bool is_complex) {
    room.resize(count * sizeof(Real));
    for (std::size_t i = 0; i < count; ++i) {
      const auto value = static_cast<Real>(compute(real_at<Real>(message.values, i), i, is_complex && i % 2 == 1));
      std::memcpy(&room[i * sizeof value], &value, sizeof value);
    }
  });
  message.values = room.data();
  return message;
}

}  // namespace steer::coupling
