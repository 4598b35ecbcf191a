// A lane as its receiver has it: a reader, and the messages that have arrived. For one thread at a time.
#pragma once

#include "libsteer/coupling/field_share.hpp"
#include "libsteer/coupling/lane.hpp"

namespace steer::coupling {

class Inlet {
 public:
  Inlet(Arena& arena, const post::StepT& step);

  // False if nothing is new. Once it has been told to sort, its messages are in the order of their stamps.
  bool collect(bool sorts);
  // Null if there is none.
  Block* first() const { return first_ == arrived_.size() ? nullptr : arrived_[first_].block; }
  // Its caller gives it back.
  Block& take();
  double earliest_after(double time) const;
  // Its sender may go on, though the messages that have arrived are unread.
  void make_room();
  // Those that it has so made room for.
  std::uint64_t bytes_held() const { return held_; }

  // Its sender's promise counts only from this term on.
  void hold(std::uint32_t term) { term_ = term; }
  // Nothing that has yet to arrive is stamped earlier. Infinite for a sender that has ended, or does not regulate.
  double bound() const;
  // One that has yet to end, or null.
  const Inlet* awaited_predecessor() const;
  bool is_regulated() const { return bound() != HUGE_VAL; }
  post::Ending ending() const { return reader_.outlook().ending; }
  bool is_spent() const { return ending() != post::Ending::none && first() == nullptr; }
  // Drops what is unread.
  void leave(post::Ending ending);

  Slot& slot() const { return reader_.slot(); }
  post::Gauge gauge(bool is_awaited) const;

  const Number lane;
  const std::uint32_t place;
  const std::string peer;
  const std::uint32_t peer_rank;
  const Inlet* predecessor = nullptr;  // an earlier lane from the same port, whose messages come first
  FieldShare share;
  bool has_told_its_end = false;

 private:
  struct Arrival {
    Block* block;
    bool is_credited = false;
  };

  Arena* arena_;
  Reader reader_;
  std::uint32_t term_;
  std::vector<Block*> fresh_;
  std::vector<Arrival> arrived_;
  std::size_t first_ = 0;
  bool is_sorted_ = true;
  std::uint64_t uncredited_ = 0;
  std::uint64_t held_ = 0;
  std::uint64_t delivered_ = 0;
};

}  // namespace steer::coupling
