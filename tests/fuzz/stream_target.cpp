#include "tests/fuzz/targets.hpp"
#include "tests/unit/record_bytes.hpp"

namespace steer::fuzz {
namespace {

constexpr transport::CipherKey stream_key{std::byte{7}};
constexpr transport::RecordSizes largest_record{4096, 2 << 20};

// Somebody on the way changes a true stream by these bytes. Only records that were sent may come out, in their order.
bool accepts_changes(std::string_view changes) {
  static const transport::CellBuffers buffers;
  transport::RecordWriter writer(stream_key, buffers);
  for (char name = 'a'; name < 'e'; ++name)
    writer.add({std::string(1, name), transport::Cells::of(std::string(name % 2 == 0 ? 0 : 40, name))});
  std::string bytes = testing::drain_records(writer);
  for (; changes.size() >= 3 && !bytes.empty() && bytes.size() < 1 << 16; changes.remove_prefix(3)) {
    const auto number = [&](std::size_t index) -> std::size_t { return static_cast<std::uint8_t>(changes[index]); };
    const std::size_t place = (number(0) / 4 * 256 + number(1)) % bytes.size();
    if (number(0) % 4 == 0) bytes[place] = static_cast<char>(bytes[place] ^ changes[2]);
    if (number(0) % 4 == 1) bytes.erase(place, number(2));
    if (number(0) % 4 == 2) bytes.insert(place, bytes.substr(place, number(2)));
  }
  transport::RecordReader reader(stream_key, largest_record, buffers);
  char name = 'a';
  for (auto& [message, cells] : testing::feed_records(reader, bytes)) {
    require(message == std::string(1, name));
    require(!cells.open() || testing::text_of_cells(cells) == std::string(name % 2 == 0 ? 0 : 40, name));
    ++name;
  }
  return name == 'e';
}

// A peer that has the key seals whatever heads and messages it likes.
bool accepts_parts(std::string_view parts) {
  static const transport::CellBuffers buffers;
  transport::RecordReader reader(stream_key, largest_record, buffers);
  transport::Cipher cipher;
  std::uint64_t nonce = 0;
  const auto take_sealed = [&](std::size_t count) {
    std::string part(parts.substr(0, count));
    parts.remove_prefix(part.size());
    cipher.start_sealing(stream_key, nonce++);
    cipher.convert(std::as_bytes(std::span(part)), reinterpret_cast<std::byte*>(part.data()));
    const transport::CipherTag tag = cipher.finish_sealing();
    return part.append(reinterpret_cast<const char*>(tag.data()), tag.size());
  };
  while (parts.size() >= sizeof(transport::RecordHead) && !reader.room().empty()) {
    transport::RecordSizes sizes;
    std::memcpy(static_cast<void*>(&sizes), parts.data(), sizeof sizes);
    std::string bytes = take_sealed(sizeof(transport::RecordHead));
    bytes += take_sealed(sizes.message);
    const std::string_view cells = parts.substr(0, sizes.cells == 0 ? 0 : sizes.cells + sizeof(transport::CipherTag));
    parts.remove_prefix(cells.size());
    for (transport::Record& record : testing::feed_records(reader, bytes.append(cells))) {
      require(record.message.size() <= largest_record.message && record.cells.bytes.size() == sizes.cells);
      require(record.cells.open() == (sizes.cells == 0));
    }
    require(reader.room().size() <= largest_record.cells);
  }
  return !reader.room().empty();
}

}  // namespace

bool accepts_stream(std::string_view bytes) {
  return !bytes.empty() && (bytes[0] % 2 == 0 ? accepts_changes(bytes.substr(1)) : accepts_parts(bytes.substr(1)));
}

Seeds stream_seeds() {
  const transport::RecordHead head{{5, 3}};
  return {std::string(4, '\0'),
          '\1' + std::string(reinterpret_cast<const char*>(&head), sizeof head) + "hello" + std::string(3 + 16, 'x')};
}

}  // namespace steer::fuzz
