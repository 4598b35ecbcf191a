// Unpacks the cells of a batch, whose layout is in proxy/protocol/mesh_query.hpp. For any thread.
#pragma once

#include <cstdint>
#include <span>

namespace steer::client {

// Both functions throw std::invalid_argument if the bytes do not fit.
class CellBatch {
 public:
  struct Target {
    std::uint8_t* types;
    std::int64_t* ends;  // where each cell ends in the connectivity
    std::span<std::int64_t> connectivity;
    std::int64_t start;        // where the first cell starts in it
    std::int64_t first_point;  // the row of the rank's point 0
  };

  // `bytes` is what follows the columns.
  CellBatch(std::span<const std::byte> bytes, std::int64_t cells, std::int64_t links, bool has_notes);

  void unpack(std::int64_t first, std::int64_t count, const Target& to) const;
  std::span<const std::uint8_t> notes() const { return notes_; }

 private:
  std::span<const std::uint8_t> types_;
  std::span<const std::uint8_t> sizes_;
  std::span<const std::uint8_t> links_;
  std::span<const std::uint8_t> long_sizes_;
  std::span<const std::uint8_t> notes_;
};

}  // namespace steer::client
