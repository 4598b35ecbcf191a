// An .npy file as the values of a field write. For any thread.
#pragma once

#include <steer/client.hpp>
#include <string>

#include "xml-schema/type.hpp"

namespace steer::cli {

struct NumpyArray {
  std::string bytes;
  std::size_t start = 0;  // of the cells
  client::Type type = client::Type::float64;
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> strides;
};

std::string dtype_of(schema::Type type);  // "<f8"

// Either order and either byte order. Each throws an Error, which from the second names the file.
NumpyArray parse_npy(std::string bytes);
NumpyArray read_npy(const std::string& path);

}  // namespace steer::cli
