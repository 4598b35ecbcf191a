#include "libsteer/coupling/remote_lane.hpp"

#include <cstring>

#include "base/text.hpp"
#include "proxy/protocol/compression.hpp"

namespace steer::coupling {
namespace {

constexpr std::uint64_t largest_chunk = 256 << 10;
constexpr std::size_t most_bytes_in_an_item = 16 << 10;  // a post can have many such items

}  // namespace

// A status applies to what follows the messages that were collected with it, so it is sent after them.
std::optional<LaneExporter::ExportedChunk> LaneExporter::next() {
  if (!being_sent_ && block_ == blocks_.size()) {
    if (last_sent_ != reader_.status()) {
      const auto [bound, term, ending] = last_sent_.emplace(reader_.status());
      return ExportedChunk{{.lane = lane_, .bound = bound, .term = term, .ending = ending}};
    }
    blocks_.clear();
    block_ = 0;
    reader_.slot().sleeping_reader = the_coupling_thread;
    if (!reader_.collect(blocks_)) return std::nullopt;
    reader_.slot().sleeping_reader = 0;
    return next();
  }
  if (!being_sent_) {
    being_sent_.reset(blocks_[block_++], [arena = arena_, slot = &reader_.slot()](MessageBlock* sent) {
      give_back(*arena, *slot, *sent);
    });
    offset_ = 0;
  }
  MessageBlock& block = *being_sent_;
  const std::span cells(block.values() + offset_, std::min(block.bytes - offset_, largest_chunk));
  ExportedChunk chunk{{.lane = lane_, .type = block.type, .time = block.time, .offset = offset_, .bytes = block.bytes},
                      {being_sent_, cells}};
  if (std::string compressed = compresses_ ? protocol::compress(cells) : ""; !compressed.empty()) {
    chunk.header.expanded = cells.size();
    chunk.cells = transport::Cells::of(std::move(compressed));
  }
  if (const auto bytes = chunk.cells.bytes; bytes.size() <= most_bytes_in_an_item) {
    chunk.header.cells.assign(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    chunk.cells = {};
  }
  offset_ += cells.size();
  if (offset_ == block.bytes) being_sent_.reset();
  return chunk;
}

void LaneExporter::on_credit(const post::CreditT& credit) {
  reader_.credit(credit.credited);
  if (credit.ending != post::Ending::none) reader_.end(credit.ending);
}

void LaneExporter::drop() {
  reader_.collect(blocks_);
  for (; block_ < blocks_.size(); ++block_) give_back(*arena_, reader_.slot(), *blocks_[block_]);
}

void LaneImporter::on_chunk(const post::MessageChunkT& chunk, std::span<const std::byte> cells) {
  if (chunk.type == 0) return writer_.announce({chunk.bound, chunk.term, chunk.ending});
  if (cells.empty()) cells = std::as_bytes(std::span(chunk.cells));
  std::vector<std::byte> expanded;
  if (chunk.expanded != 0) cells = expanded = protocol::expand(cells, chunk.expanded);
  if (chunk.offset == 0) block_ = &writer_.reserve(chunk.time, chunk.type, chunk.bytes);
  if (block_ == nullptr || chunk.offset > block_->bytes || cells.size() > block_->bytes - chunk.offset)
    throw base::Error("a chunk does not fit its message. Link every component to one build of libsteer.");
  if (!cells.empty()) std::memcpy(block_->values() + chunk.offset, cells.data(), cells.size());
  if (chunk.offset + cells.size() < block_->bytes) return;
  MessageBlock& whole = *std::exchange(block_, nullptr);
  writer_.slot().reader_ending == post::Ending::none ? writer_.commit(whole) : writer_.discard(whole);
}

std::optional<post::CreditT> LaneImporter::next() {
  Slot& slot = writer_.slot();
  slot.sleeping_writer = the_coupling_thread;
  const post::CreditT credit{{}, lane_, slot.credited, slot.reader_ending};
  if (credit.credited == last_sent_.credited && credit.ending == last_sent_.ending) return std::nullopt;
  return last_sent_ = credit;
}

}  // namespace steer::coupling
