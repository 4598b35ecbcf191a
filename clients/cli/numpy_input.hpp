// An .npy file as the values of a field write. For any thread.
#pragma once

#include <steer/client.hpp>
#include <string>

namespace steer::cli {

struct NumpyArray {
  std::string bytes;
  std::size_t start = 0;  // of the cells
  client::Type type = client::Type::float64;
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> strides;
};

// Either order and either byte order. Throws an Error that names the file.
NumpyArray read_npy(const std::string& path);

}  // namespace steer::cli
