// This rank's part of the values of one field write, on its way from rank 0. Used under the process's lock.
//
// It asks for a chunk at a time, by the chunk's pieces, which say where its cells lie in their patch.
#pragma once

#include "libsteer/agreement/messages.hpp"
#include "libsteer/data/field_plans.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

class FieldValues {
 public:
  // For each patch, where this rank has its field, or null if it has no part in it.
  using Layouts = std::vector<const redistribution::Layout*>;
  struct Delivery {
    std::size_t patch = 0;
    const redistribution::Chunk* chunk = nullptr;
    std::optional<std::string> bytes;
  };

  // `serial` tells its replies from those of any other. It needs no lock.
  FieldValues(const agreement::Request& write, const schema::Description& description, const Layouts& layouts,
              std::uint32_t serial);
  FieldValues(const FieldValues&) = delete;
  FieldValues& operator=(const FieldValues&) = delete;

  // From now on it asks for all, and not only for the few chunks that are next. Throws OverBudget.
  void fetch_all(MemoryBudget& budget);
  bool is_for(const Layouts& layouts) const;

  void add_pulls(agreement::Rank rank, std::vector<wire::ValuesPullT>& pulls);
  void receive(wire::ValuesT& values);
  bool has_all() const { return received_ == deliveries_.size(); }
  // Why rank 0 could not read some. After the second call, those are asked for again.
  const std::string& failure() const { return failure_; }
  void try_again();

  bool is_used_up() const { return used_ == deliveries_.size(); }
  // The next chunk, once it has come.
  std::optional<Delivery> take();

 private:
  agreement::Number values_id_;
  std::uint32_t serial_;
  std::vector<std::optional<FieldPlan>> plans_;                             // for each patch
  std::vector<std::pair<std::int64_t, std::vector<std::int64_t>>> places_;  // its offset in the values, and its shape
  std::vector<Delivery> deliveries_;
  MemoryBudget::Claim claim_;
  std::size_t asked_ = 0;
  std::size_t under_way_ = 0;
  std::size_t received_ = 0;
  std::size_t used_ = 0;
  std::string failure_;
};

void write_chunk(const FieldValues::Delivery& delivery, const redistribution::Layout& layout,
                 redistribution::Cell cell);

}  // namespace steer::runtime
