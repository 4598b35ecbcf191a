// Reads an .npy file as the values of a field write. For any thread.
#pragma once

#include <steer/client.hpp>
#include <string>

#include "xml-schema/type.hpp"

namespace steer::cli {

struct NumpyArray {
  std::string bytes;
  std::size_t start = 0;  // the offset of the cells in `bytes`
  client::Type type = client::Type::float64;
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> strides;
};

std::string dtype_of(schema::Type type);  // "<f8"

// Both accept C order, Fortran order and either byte order, and throw an Error. That of `read_npy` names the file.
NumpyArray parse_npy(std::string bytes);
NumpyArray read_npy(const std::string& path);

}  // namespace steer::cli
