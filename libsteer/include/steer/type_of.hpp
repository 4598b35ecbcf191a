// Steer's name for a C++ type. Part of <steer/steer.hpp>.
#pragma once

#include <steer/steer.h>

#include <complex>
#include <type_traits>

namespace steer {

template <typename T>
constexpr steer_type type_of() {
  if constexpr (std::is_same_v<T, bool>) {
    return STEER_BOOL;
  } else if constexpr (std::is_same_v<T, float>) {
    return STEER_FLOAT32;
  } else if constexpr (std::is_same_v<T, double>) {
    return STEER_FLOAT64;
  } else if constexpr (std::is_same_v<T, std::complex<float>>) {
    return STEER_COMPLEX64;
  } else if constexpr (std::is_same_v<T, std::complex<double>>) {
    return STEER_COMPLEX128;
  } else {
    static_assert(std::is_integral_v<T> && !std::is_const_v<T> && sizeof(T) <= 8,
                  "Steer publishes integers, float, double, std::complex and bool, and not const ones");
    const int first = std::is_signed_v<T> || std::is_same_v<T, char> ? STEER_INT8 : STEER_UINT8;
    return static_cast<steer_type>(first + (sizeof(T) > 1) + (sizeof(T) > 2) + (sizeof(T) > 4));
  }
}

}  // namespace steer
