// The bytes of a stream, written and read with no socket.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "proxy/transport/records.hpp"

namespace steer::testing {

inline std::string text_of_cells(const transport::Cells& cells) {
  return {reinterpret_cast<const char*>(cells.bytes.data()), cells.bytes.size()};
}

// Takes all that the writer has, at most `step` bytes at a time.
inline std::string drain_records(transport::RecordWriter& writer, std::size_t step = SIZE_MAX) {
  std::string bytes;
  while (!writer.is_empty()) {
    const std::size_t before = bytes.size();
    for (const std::span<const std::byte> part : writer.next())
      bytes.append(reinterpret_cast<const char*>(part.data()), std::min(part.size(), step - (bytes.size() - before)));
    writer.on_sent(bytes.size() - before);
  }
  return bytes;
}

// Gives the bytes to the reader until it refuses them, at most `step` at a time.
inline std::vector<transport::Record> feed_records(transport::RecordReader& reader, std::string_view bytes,
                                                   std::size_t step = SIZE_MAX) {
  std::vector<transport::Record> records;
  while (!bytes.empty() && !reader.room().empty()) {
    const std::size_t count = std::min({bytes.size(), reader.room().size(), step});
    std::memcpy(reader.room().data(), bytes.data(), count);
    bytes.remove_prefix(count);
    if (auto record = reader.on_received(count)) records.push_back(std::move(*record));
  }
  return records;
}

}  // namespace steer::testing
