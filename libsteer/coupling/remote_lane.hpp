// The two halves of a lane between arenas. The exporter reads the lane on the sender's host, and the importer writes it
// on the receiver's. Credit goes from end to end, so the buffer limit is as for any lane. For the coupling thread.
#pragma once

#include "libsteer/coupling/lane.hpp"
#include "proxy/transport/cells.hpp"

namespace steer::coupling {

class LaneExporter {
 public:
  // The cells are the block's own. The block returns to its writer when the last of them is destroyed.
  struct ExportedChunk {
    post::MessageChunkT header;
    transport::Cells cells;
  };

  LaneExporter(Arena& arena, const post::RemoteLaneT& remote)
      : arena_(&arena), reader_(arena, remote.lane), lane_(remote.lane), compresses_(remote.compresses) {}

  // If this returns nothing, the coupling thread is woken when there is more.
  std::optional<ExportedChunk> next();
  void on_credit(const post::CreditT& credit);
  bool is_over() const { return last_sent_ && last_sent_->ending != post::Ending::none; }
  // Drops the remaining messages, after the receiver has gone.
  void drop();

 private:
  Arena* arena_;
  LaneReader reader_;
  SlotId lane_;
  bool compresses_;
  std::vector<MessageBlock*> blocks_;
  std::size_t block_ = 0;  // the next one
  std::shared_ptr<MessageBlock> being_sent_;
  std::uint64_t offset_ = 0;
  std::optional<LaneStatus> last_sent_;
};

class LaneImporter {
 public:
  LaneImporter(Arena& arena, SlotId lane) : writer_(arena, lane), lane_(lane) {}

  // `cells` are those that followed the post, if any. Throws an Error or std::bad_alloc.
  void on_chunk(const post::MessageChunkT& chunk, std::span<const std::byte> cells);
  // If this returns nothing, the coupling thread is woken when there is more.
  std::optional<post::CreditT> next();
  bool is_over() const { return writer_.status().ending != post::Ending::none; }
  bool trim() { return writer_.trim(); }

 private:
  LaneWriter writer_;
  SlotId lane_;
  MessageBlock* block_ = nullptr;
  post::CreditT last_sent_;
};

}  // namespace steer::coupling
