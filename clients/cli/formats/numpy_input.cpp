#include "clients/cli/formats/numpy_input.hpp"

#include <unistd.h>

#include <algorithm>
#include <bit>

#include "base/files.hpp"
#include "base/text.hpp"

namespace steer::cli {
namespace {

using base::Error;

constexpr std::string_view magic = "\x93NUMPY";
constexpr std::size_t longest_header = 64 << 10;

// The header is a Python dictionary. Returns the text after `key`, between one of `opens` and one of `closes`.
std::string_view value_at(std::string_view header, const std::string& key, std::string_view opens,
                          std::string_view closes) {
  const std::size_t begin = header.find_first_of(opens, header.find(':', header.find(key)));
  const std::size_t end = begin == std::string_view::npos ? begin : header.find_first_of(closes, begin + 1);
  if (end == std::string_view::npos) throw Error("its header has no {}. Save it with numpy.save.", key);
  return base::trim(header.substr(begin + 1, end - begin - 1));
}

schema::Type type_called(std::string_view dtype) {
  for (int number = 1; const auto type = schema::storage_type(number); ++number) {
    if (!dtype.empty() && dtype_of(*type).substr(1) == dtype.substr(1)) return *type;
  }
  throw Error("its type is {}. Save integers, floats of 32 or 64 bits, complex numbers or bools.", base::quote(dtype));
}

void check_start(std::string_view bytes) {
  if (bytes.starts_with("PK")) throw Error("it is an .npz archive. Save the one array with numpy.save.");
  if (!bytes.starts_with(magic) || bytes.size() < 12) throw Error("it is not an .npy file. Save it with numpy.save.");
}

std::string_view read_header(NumpyArray& array) {
  const std::string_view bytes = array.bytes;
  check_start(bytes);
  const std::size_t digits = bytes[6] == 1 ? 2 : 4;
  std::size_t length = 0;
  for (std::size_t i = digits; i-- > 0;) length = length << 8 | static_cast<unsigned char>(bytes[8 + i]);
  if (length > longest_header)
    throw Error("its header is longer than the limit of {} KiB. Save it with numpy.save.", longest_header >> 10);
  array.start = std::min(8 + digits + length, bytes.size());
  return bytes.substr(8 + digits, length);
}

void parse(NumpyArray& array) {
  const std::string_view header = read_header(array);
  if (header.find("[(") != std::string_view::npos) throw Error("it is an array of records. Save one of its fields.");
  const std::string_view dtype = value_at(header, "descr", "'\"", "'\"");
  const schema::Type type = type_called(dtype);
  array.type = static_cast<client::Type>(type);
  for (const std::string_view extent : base::split(value_at(header, "shape", "(", ")"), ',')) {
    const auto count = base::parse_count(base::trim(extent));
    if (!base::trim(extent).empty())
      array.shape.push_back(count && *count < INT64_MAX ? static_cast<std::int64_t>(*count) : -1);
  }
  const bool fortran_order = value_at(header, "fortran_order", ":", ",}") == "True";
  array.strides.resize(array.shape.size());
  auto size = static_cast<std::int64_t>(size_of(type));
  bool fits = true;
  for (std::size_t i = 0; i < array.shape.size(); ++i) {
    const std::size_t axis = fortran_order ? i : array.shape.size() - 1 - i;
    array.strides[axis] = size;
    fits = fits && array.shape[axis] >= 0 && !__builtin_mul_overflow(size, array.shape[axis], &size);
  }
  if (!fits || static_cast<std::size_t>(size) != array.bytes.size() - array.start) {
    throw Error("it has {} bytes of values, which do not make the shape {}. Save it again.",
                array.bytes.size() - array.start, base::to_text(array.shape));
  }
  if (dtype.front() != (std::endian::native == std::endian::little ? '>' : '<')) return;
  const std::size_t word = size_of(type) / (dtype[1] == 'c' ? 2 : 1);
  for (std::size_t at = array.start; at < array.bytes.size(); at += word)
    std::reverse(&array.bytes[at], &array.bytes[at] + word);
}

}  // namespace

std::string dtype_of(schema::Type type) {
  const char kind = with_type(type, []<typename T>(T) {
    if (std::is_same_v<T, bool>) return 'b';
    if (std::is_integral_v<T>) return std::is_signed_v<T> ? 'i' : 'u';
    return std::is_floating_point_v<T> ? 'f' : 'c';
  });
  const char order = std::endian::native == std::endian::little ? '<' : '>';
  return base::format("{}{}{}", size_of(type) == 1 ? '|' : order, kind, size_of(type));
}

NumpyArray parse_npy(std::string bytes) {
  NumpyArray array{std::move(bytes)};
  parse(array);
  return array;
}

NumpyArray read_npy(const std::string& path) {
  const auto naming_the_file = [&](const auto& work) {
    try {
      return work();
    } catch (const Error& failure) {
      throw Error("cannot read {}: {}", base::quote(path), failure.what());
    }
  };
  const auto memory = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  try {
    std::string bytes =
        base::read_file(path, memory, [&](std::string_view start) { naming_the_file([&] { check_start(start); }); });
    return naming_the_file([&] { return parse_npy(std::move(bytes)); });
  } catch (const std::bad_alloc&) {
    throw Error("{} does not fit in this client's memory. Write it in parts, with --region.", base::quote(path));
  }
}

}  // namespace steer::cli
