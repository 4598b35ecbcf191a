// What a stream carries, as bytes. Both classes have no socket, and are for one thread at a time.
//
// A record has three parts, and each ends with its tag:
//   the head, which has the sizes of the other two and the key of the cells;
//   the message;
//   the cells, if there are any.
// The first two are sealed with the key of the stream's direction, and their nonce counts the parts. So a record that
// is altered, repeated, left out or from another stream cannot be opened. Cells pass as they are: see Cells.
#pragma once

#include <deque>

#include "proxy/transport/cells.hpp"

namespace steer::transport {

struct Record {
  std::string message;
  Cells cells;
};

struct RecordSizes {
  std::uint32_t message = 0;
  std::uint32_t cells = 0;
};

struct RecordHead {
  RecordSizes sizes;
  CipherKey key_of_cells{};
};

class RecordWriter {
 public:
  using Parts = std::array<std::span<const std::byte>, 3>;

  RecordWriter(const CipherKey& key, CellBuffers buffers) : key_(key), buffers_(std::move(buffers)) {}

  void add(Record record);
  bool is_empty() const { return records_.empty(); }
  // What the waiting records take, with a fixed weight for each.
  std::int64_t unsent_bytes() const { return unsent_bytes_; }
  // The next bytes, in order, if the writer is not empty. Cells are sealed a piece at a time, which stays in the cache.
  const Parts& next();
  void on_sent(std::size_t bytes);

 private:
  void start_record();
  void append_sealed(std::span<const std::byte> part);

  CipherKey key_;
  CellBuffers buffers_;
  Cipher cipher_;
  std::uint64_t nonce_ = 0;
  std::deque<Record> records_;
  std::int64_t unsent_bytes_ = 0;

  // Of the first record.
  bool is_started_ = false;
  std::vector<std::byte> front_;  // its head and its message
  std::shared_ptr<std::byte> piece_;
  CipherTag tag_{};
  std::span<const std::byte> rest_;  // the cells after those in `parts_`
  Parts parts_;
};

class RecordReader {
 public:
  // Nothing is allocated for a record until its head has been opened, and found within `largest`.
  RecordReader(const CipherKey& key, RecordSizes largest, CellBuffers buffers);

  // Where the next bytes go. It is empty once the reader has refused a part.
  std::span<std::byte> room() const { return room_; }
  // That many bytes of the room are filled. Returns a record if they complete one. Its cells are still sealed.
  std::optional<Record> on_received(std::size_t bytes);

 private:
  enum class Stage : std::uint8_t { head, message, cells, tag };

  void expect(Stage stage, std::size_t bytes);
  bool open_part();
  Record finish_record();

  CipherKey key_;
  RecordSizes largest_;
  CellBuffers buffers_;
  Cipher cipher_;
  std::uint64_t nonce_ = 0;
  Stage stage_ = Stage::head;
  std::vector<std::byte> part_;  // with its tag
  std::span<std::byte> room_;
  RecordHead head_;
  Record record_;
};

}  // namespace steer::transport
