#include "libsteer/coupling/lane.hpp"

#include <algorithm>

#include "base/memory_file.hpp"

namespace steer::coupling {
namespace {

constexpr BlockOffset writer_has_gone = 1;  // a special value of Slot::returned
constexpr std::size_t most_spares = 64;
constexpr std::uint64_t negligible_bytes = 4 << 10;
constexpr std::size_t large_message = 1 << 20;

}  // namespace

LaneWriter::~LaneWriter() {
  try {
    reclaim(writer_has_gone);
    free_spares();
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): the blocks are freed with the arena
  }
}

bool LaneWriter::has_room(std::size_t bytes, std::uint64_t buffer) {
  const auto fits = [&] { return weight_ == credited_ || weight_ - credited_ + MessageBlock::line + bytes <= buffer; };
  if (fits()) return true;
  credited_ = slot_->credited;
  return fits();
}

void LaneWriter::keep(MessageBlock& block) {
  spares_.size() < most_spares ? spares_.push_back(&block) : arena_->free(block);
}

void LaneWriter::reclaim(BlockOffset replacement) {
  for (BlockOffset offset = slot_->returned.exchange(replacement); offset > writer_has_gone;) {
    MessageBlock& block = arena_->block(offset);
    offset = block.link.load(std::memory_order_relaxed);
    keep(block);
  }
}

MessageBlock* LaneWriter::take_spare(std::uint8_t size_class) {
  const auto spare = std::find_if(spares_.rbegin(), spares_.rend(),
                                  [&](MessageBlock* block) { return block->size_class == size_class; });
  if (spare == spares_.rend()) return nullptr;
  MessageBlock* found = std::exchange(*spare, spares_.back());
  spares_.pop_back();
  return found;
}

void LaneWriter::free_spares() {
  for (MessageBlock* spare : std::exchange(spares_, {})) arena_->free(*spare);
}

MessageBlock& LaneWriter::reserve(double time, std::uint8_t type, std::size_t bytes) {
  const auto size_class = static_cast<std::uint8_t>(std::bit_width(MessageBlock::room_for(bytes) - 1));
  MessageBlock* block = take_spare(size_class);
  // The writer takes small blocks back several at a time, because each check takes a cache line from the reader.
  if (block == nullptr && messages_ > 0 && allocated_ + MessageBlock::room_for(bytes) > negligible_bytes / 4) {
    reclaim(0);
    block = take_spare(size_class);
  }
  if (block == nullptr) {
    if (bytes >= large_message || spares_.size() == most_spares) free_spares();  // the sizes have changed
    block = &arena_->allocate(size_class);
    if (bytes >= large_message) base::populate_pages(block, MessageBlock::room_for(bytes));
    allocated_ += MessageBlock::room_for(bytes);
    if (allocated_ > negligible_bytes) arena_->note_spares();
  }
  block->time = time;
  block->type = type;
  block->bytes = bytes;
  block->values()[bytes] = std::byte{0};
  return *block;
}

void LaneWriter::commit(MessageBlock& block) {
  block.link.store(std::exchange(latest_, block.own), std::memory_order_relaxed);
  block.number = ++messages_;
  weight_ += block.weight();
  slot_->latest.store(latest_, std::memory_order_release);
  slot_->messages = messages_;
  arena_->wake(slot_->sleeping_reader);
}

void LaneWriter::announce(const LaneStatus& status) {
  if (status == status_) return;
  slot_->bound.store(status.bound, std::memory_order_release);
  slot_->term.store(status.term, std::memory_order_release);
  slot_->ending = status.ending;
  status_ = status;
  arena_->wake(slot_->sleeping_reader);
}

bool LaneWriter::trim() {
  if (allocated_ <= negligible_bytes) return false;
  if (std::exchange(messages_at_trim_, messages_) != messages_) return true;
  reclaim(0);
  free_spares();
  // Unread blocks will still be returned, so another trim is needed. A receiver may keep its last message for ever.
  if (slot_->credited != weight_ && slot_->reader_ending == post::Ending::none) return true;
  allocated_ = negligible_bytes;
  return false;
}

LaneReader::LaneReader(Arena& arena, SlotId lane) : arena_(&arena), slot_(&arena.slot(lane)) {
  slot_->has_reader = true;
}

// The reader loads the fields in the reverse order of the writer's stores. So it sees every message that was sent
// before the status that it has loaded.
bool LaneReader::collect(std::vector<MessageBlock*>& blocks) {
  LaneStatus status;
  status.ending = slot_->ending;
  status.term = slot_->term;
  status.bound = slot_->bound;
  const bool has_changed = std::exchange(status_, status) != status;
  if (slot_->messages <= messages_) return has_changed;
  MessageBlock* block = &arena_->block(slot_->latest);
  const std::size_t first = blocks.size();
  blocks.resize(first + (block->number - messages_));
  messages_ = block->number;
  for (std::size_t place = blocks.size() - 1; (blocks[place] = block) != nullptr && place > first; --place)
    block = &arena_->block(block->link.load(std::memory_order_relaxed));
  return true;
}

void LaneReader::credit(std::uint64_t weight) {
  slot_->credited = credited_ = weight;
  arena_->wake(slot_->sleeping_writer);
}

void LaneReader::end(post::Ending ending) {
  slot_->reader_ending = ending;
  arena_->wake(slot_->sleeping_writer);
}

void give_back(Arena& arena, Slot& slot, MessageBlock& block) {
  const BlockOffset own = block.own;
  BlockOffset top = slot.returned.load(std::memory_order_relaxed);
  do {
    if (top == writer_has_gone) return arena.free(block);
    block.link.store(top, std::memory_order_relaxed);
  } while (!slot.returned.compare_exchange_weak(top, own));
}

}  // namespace steer::coupling
