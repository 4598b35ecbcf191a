#include "proxy/transport/records.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace steer::transport {
namespace {

constexpr std::size_t piece_bytes = 256 << 10;

std::int64_t weight_of(const Record& record) {
  return std::ssize(record.message) + std::ssize(record.cells.bytes) + bytes_of_a_message;
}

bool are_all_empty(const RecordWriter::Parts& parts) {
  return std::ranges::all_of(parts, [](auto part) { return part.empty(); });
}

}  // namespace

void RecordWriter::add(Record record) {
  unsent_bytes_ += weight_of(records_.emplace_back(std::move(record)));
}

void RecordWriter::append_sealed(std::span<const std::byte> part) {
  const std::size_t start = front_.size();
  front_.resize(start + part.size() + sizeof(CipherTag));
  cipher_.start_sealing(key_, nonce_++);
  cipher_.convert(part, &front_[start]);
  std::ranges::copy(cipher_.finish_sealing(), &front_[start + part.size()]);
}

void RecordWriter::start_record() {
  const auto& [message, cells] = records_.front();
  RecordHead head{{static_cast<std::uint32_t>(message.size()), static_cast<std::uint32_t>(cells.bytes.size())}};
  if (!cells.bytes.empty()) head.key_of_cells = cells.seal ? cells.seal->key : make_cipher_key();
  front_.clear();
  append_sealed(std::as_bytes(std::span(&head, 1)));
  append_sealed(std::as_bytes(std::span(message)));
  parts_ = {front_};
  if (cells.bytes.empty()) return;
  if (cells.seal) return void(parts_ = {front_, cells.bytes, cells.seal->tag});
  cipher_.start_sealing(head.key_of_cells, 0);
  rest_ = cells.bytes;
}

const RecordWriter::Parts& RecordWriter::next() {
  if (!std::exchange(is_started_, true)) start_record();
  if (rest_.empty() || !parts_[1].empty()) return parts_;
  if (!piece_) piece_ = buffers_.take(piece_bytes);
  const std::size_t bytes = std::min(rest_.size(), piece_bytes);
  cipher_.convert(rest_.first(bytes), piece_.get());
  parts_[1] = {piece_.get(), bytes};
  rest_ = rest_.subspan(bytes);
  if (rest_.empty()) parts_[2] = tag_ = cipher_.finish_sealing();
  return parts_;
}

void RecordWriter::on_sent(std::size_t bytes) {
  for (std::span<const std::byte>& part : parts_) {
    const std::size_t of_this = std::min(bytes, part.size());
    part = part.subspan(of_this);
    bytes -= of_this;
  }
  if (!rest_.empty() || !are_all_empty(parts_)) return;
  unsent_bytes_ -= weight_of(records_.front());
  records_.pop_front();
  is_started_ = false;
  if (!records_.empty()) return;
  piece_.reset();
  front_ = std::vector<std::byte>();
}

RecordReader::RecordReader(const CipherKey& key, RecordSizes largest, CellBuffers buffers)
    : key_(key), largest_(largest), buffers_(std::move(buffers)) {
  expect(Stage::head, sizeof head_);
}

void RecordReader::expect(Stage stage, std::size_t bytes) {
  stage_ = stage;
  part_ = std::vector<std::byte>(bytes + sizeof(CipherTag));
  room_ = part_;
}

bool RecordReader::open_part() {
  CipherTag tag;
  const std::size_t bytes = part_.size() - tag.size();
  std::memcpy(tag.data(), &part_[bytes], tag.size());
  part_.resize(bytes);
  cipher_.start_opening(key_, nonce_++);
  cipher_.convert(part_, part_.data());
  return cipher_.finish_opening(tag);
}

Record RecordReader::finish_record() {
  expect(Stage::head, sizeof head_);
  return std::exchange(record_, {});
}

std::optional<Record> RecordReader::on_received(std::size_t bytes) {
  room_ = room_.subspan(bytes);
  if (bytes == 0 || !room_.empty()) return std::nullopt;
  if (stage_ == Stage::cells) {
    expect(Stage::tag, 0);
  } else if (stage_ == Stage::tag) {
    std::ranges::copy(part_, record_.cells.seal.emplace(Seal{head_.key_of_cells}).tag.begin());
    return finish_record();
  } else if (!open_part()) {
    return std::nullopt;
  } else if (stage_ == Stage::head) {
    std::memcpy(static_cast<void*>(&head_), part_.data(), sizeof head_);
    if (head_.sizes.message <= largest_.message && head_.sizes.cells <= largest_.cells)
      expect(Stage::message, head_.sizes.message);
  } else {
    record_.message.assign(reinterpret_cast<const char*>(part_.data()), part_.size());
    if (head_.sizes.cells == 0) return finish_record();
    const std::shared_ptr<std::byte> buffer = buffers_.take(head_.sizes.cells);
    stage_ = Stage::cells;
    room_ = {buffer.get(), head_.sizes.cells};
    record_.cells = {buffer, room_};
  }
  return std::nullopt;
}

}  // namespace steer::transport
