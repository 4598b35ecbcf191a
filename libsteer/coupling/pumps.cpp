#include "libsteer/coupling/pumps.hpp"

#include <cstring>

#include "base/text.hpp"
#include "proxy/protocol/compression.hpp"

namespace steer::coupling {
namespace {

constexpr std::uint64_t largest_parcel = 256 << 10;

}  // namespace

// An outlook describes what comes after the messages that were collected with it, so it is sent after them.
std::optional<post::ParcelT> Export::next() {
  if (block_ == blocks_.size()) {
    if (told_ != reader_.outlook()) {
      const auto [bound, term, ending] = told_.emplace(reader_.outlook());
      return post::ParcelT{.lane = lane_, .bound = bound, .term = term, .ending = ending};
    }
    blocks_.clear();
    block_ = 0;
    reader_.slot().sleeping_reader = the_coupling_thread;
    if (!reader_.collect(blocks_)) return std::nullopt;
    reader_.slot().sleeping_reader = 0;
    return next();
  }
  Block& block = *blocks_[block_];
  const std::span cells(block.values() + offset_, std::min(block.bytes - offset_, largest_parcel));
  post::ParcelT parcel{.lane = lane_, .type = block.type, .time = block.time, .offset = offset_, .bytes = block.bytes};
  if (compresses_) parcel.cells = protocol::compress(cells);
  parcel.expanded = parcel.cells.empty() ? 0 : cells.size();
  if (parcel.cells.empty()) parcel.cells.assign(reinterpret_cast<const char*>(cells.data()), cells.size());
  offset_ += cells.size();
  if (offset_ < block.bytes) return parcel;
  give_back(*arena_, reader_.slot(), block);
  offset_ = 0;
  ++block_;
  return parcel;
}

void Export::on_credit(const post::CreditT& credit) {
  reader_.credit(credit.credited);
  if (credit.ending != post::Ending::none) reader_.end(credit.ending);
}

void Export::drop() {
  reader_.collect(blocks_);
  for (; block_ < blocks_.size(); ++block_) give_back(*arena_, reader_.slot(), *blocks_[block_]);
}

void Import::on_parcel(const post::ParcelT& parcel) {
  if (parcel.type == 0) return writer_.announce({parcel.bound, parcel.term, parcel.ending});
  std::span cells = std::as_bytes(std::span(parcel.cells));
  std::vector<std::byte> expanded;
  if (parcel.expanded != 0) cells = expanded = protocol::expand(cells, parcel.expanded);
  if (parcel.offset == 0) block_ = &writer_.reserve(parcel.time, parcel.type, parcel.bytes);
  if (block_ == nullptr || parcel.offset > block_->bytes || cells.size() > block_->bytes - parcel.offset)
    throw base::Error("a parcel does not fit its message. Link every component to one build of libsteer.");
  if (!cells.empty()) std::memcpy(block_->values() + parcel.offset, cells.data(), cells.size());
  if (parcel.offset + cells.size() < block_->bytes) return;
  Block& whole = *std::exchange(block_, nullptr);
  writer_.slot().reader_ending == post::Ending::none ? writer_.commit(whole) : writer_.discard(whole);
}

std::optional<post::CreditT> Import::next() {
  Slot& slot = writer_.slot();
  slot.sleeping_writer = the_coupling_thread;
  const post::CreditT credit{{}, lane_, slot.credited, slot.reader_ending};
  if (credit.credited == told_.credited && credit.ending == told_.ending) return std::nullopt;
  return told_ = credit;
}

}  // namespace steer::coupling
