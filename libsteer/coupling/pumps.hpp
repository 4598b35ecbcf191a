// The two halves of a lane between arenas. One is the lane's reader where it is sent, and the other its writer where it
// is received. Credit goes from end to end, so the buffer is that of any lane. State machines, for the coupling
// thread.
#pragma once

#include "libsteer/coupling/lane.hpp"

namespace steer::coupling {

class Export {
 public:
  Export(Arena& arena, const post::FarT& far)
      : arena_(&arena), reader_(arena, far.lane), lane_(far.lane), compresses_(far.compresses) {}

  // If this returns nothing, the coupling thread is woken when there is more.
  std::optional<post::ParcelT> next();
  void on_credit(const post::CreditT& credit);
  bool is_over() const { return told_ && told_->ending != post::Ending::none; }
  // Its receiver has gone.
  void drop();

 private:
  Arena* arena_;
  Reader reader_;
  Number lane_;
  bool compresses_;
  std::vector<Block*> blocks_;
  std::size_t block_ = 0;
  std::uint64_t offset_ = 0;
  std::optional<Outlook> told_;
};

class Import {
 public:
  Import(Arena& arena, Number lane) : writer_(arena, lane), lane_(lane) {}

  // Throws an Error or std::bad_alloc.
  void on_parcel(const post::ParcelT& parcel);
  // If this returns nothing, the coupling thread is woken when there is more.
  std::optional<post::CreditT> next();
  bool is_over() const { return writer_.outlook().ending != post::Ending::none; }
  bool trim() { return writer_.trim(); }

 private:
  Writer writer_;
  Number lane_;
  Block* block_ = nullptr;
  post::CreditT told_;
};

}  // namespace steer::coupling
