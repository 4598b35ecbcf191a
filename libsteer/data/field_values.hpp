// Fetches this rank's part of the values of one field write from rank 0. Any thread may call it under the process's
// lock. It asks for one chunk at a time, and sends the chunk's pieces to say where the cells lie in their patch.
#pragma once

#include "libsteer/agreement/messages.hpp"
#include "libsteer/data/field_plans.hpp"
#include "proxy/protocol/messages.hpp"
#include "proxy/transport/cells.hpp"

namespace steer::runtime {

class FieldValues {
 public:
  // For each patch, this rank's layout of the field, or null if this rank has no part of the field.
  using Layouts = std::vector<const redistribution::Layout*>;
  struct Delivery {
    std::size_t patch = 0;
    const redistribution::Chunk* chunk = nullptr;
    std::optional<transport::Cells> cells;
    bool is_in_flight = false;
  };

  // `serial` tells this object's replies from those of any other. The constructor needs no lock.
  FieldValues(const agreement::Request& write, const schema::Description& description, const Layouts& layouts,
              std::uint32_t serial);
  FieldValues(const FieldValues&) = delete;
  FieldValues& operator=(const FieldValues&) = delete;

  // Makes add_pulls ask for all the chunks, and not only for the next few. Throws OverBudget.
  void fetch_all(MemoryBudget& budget);
  bool is_for(const Layouts& layouts) const;

  void add_pulls(agreement::Rank rank, std::vector<wire::ValuesPullT>& pulls);
  void receive(const wire::FieldChunkT& header, const transport::Cells& cells);
  // Makes add_pulls ask for the chunks in flight once more, since they may be lost.
  void forget_pulls();
  bool has_all() const { return received_ == deliveries_.size(); }
  // Why rank 0 could not read some values. After try_again(), add_pulls asks for them again.
  const std::string& failure() const { return failure_; }
  void try_again();

  bool is_used_up() const { return used_ == deliveries_.size(); }
  // Returns the next chunk, or nothing if it has not arrived yet.
  std::optional<Delivery> take();

 private:
  agreement::Number values_id_;
  std::uint32_t serial_;
  std::vector<std::optional<FieldPlan>> plans_;                                    // for each patch
  std::vector<std::pair<std::int64_t, std::vector<std::int64_t>>> patch_extents_;  // each patch's offset and shape
  std::vector<Delivery> deliveries_;
  MemoryBudget::Claim claim_;
  std::size_t asked_ = 0;
  std::size_t in_flight_ = 0;
  std::size_t received_ = 0;
  std::size_t used_ = 0;
  std::string failure_;
};

void write_chunk(const FieldValues::Delivery& delivery, const redistribution::Layout& layout,
                 redistribution::Cell cell);

}  // namespace steer::runtime
