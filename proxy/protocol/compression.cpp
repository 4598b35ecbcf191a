#include "proxy/protocol/compression.hpp"

#include <dlfcn.h>
#include <zstd.h>

#include <algorithm>

#include "base/text.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::protocol {
namespace {

constexpr std::size_t word = 8;
constexpr std::size_t least_bytes = 4096;
constexpr int fastest_level = 1;

// Each function returns a size, or an error code that is larger than any size.
struct Zstandard {
  decltype(&ZSTD_compress) compress = nullptr;
  decltype(&ZSTD_decompress) decompress = nullptr;
};

const Zstandard& zstandard() {
  static const Zstandard found = [] {
    void* library = dlopen("libzstd.so.1", RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) return Zstandard{};
    return Zstandard{reinterpret_cast<decltype(Zstandard::compress)>(dlsym(library, "ZSTD_compress")),
                     reinterpret_cast<decltype(Zstandard::decompress)>(dlsym(library, "ZSTD_decompress"))};
  }();
  return found;
}

// Neighbouring numbers have similar high bytes, so bytes are grouped by position. A last, partial word stays in place.
std::vector<std::byte> transposed(std::span<const std::byte> bytes, bool back) {
  std::vector<std::byte> result(bytes.begin(), bytes.end());
  const std::size_t words = bytes.size() / word;
  const std::byte* from = bytes.data();
  std::byte* to = result.data();
  for (std::size_t i = 0; i < words; ++i) {
    for (std::size_t k = 0; k < word && back; ++k) to[i * word + k] = from[k * words + i];
    for (std::size_t k = 0; k < word && !back; ++k) to[k * words + i] = from[i * word + k];
  }
  return result;
}

}  // namespace

bool can_compress() {
  return zstandard().compress != nullptr && zstandard().decompress != nullptr;
}

std::string compress(std::span<const std::byte> cells) {
  if (cells.size() < least_bytes || !can_compress()) return "";
  std::string packed(cells.size() - cells.size() / 32, '\0');
  const std::size_t size =
      zstandard().compress(packed.data(), packed.size(), transposed(cells, false).data(), cells.size(), fastest_level);
  return size > packed.size() ? "" : packed.substr(0, size);
}

std::vector<std::byte> expand(std::span<const std::byte> compressed, std::size_t bytes) {
  std::vector<std::byte> planes(std::min<std::size_t>(bytes, largest_message));
  if (!can_compress() ||
      zstandard().decompress(planes.data(), planes.size(), compressed.data(), compressed.size()) != bytes)
    throw base::Error("the compressed cells cannot be expanded. Set STEER_COMPRESS=off.");
  return transposed(planes, true);
}

}  // namespace steer::protocol
