// A lane as its receiver has it: a reader, and the messages that have arrived. For one thread at a time.
#pragma once

#include "libsteer/coupling/field_share.hpp"
#include "libsteer/coupling/lane.hpp"
#include "libsteer/coupling/timekeeper.hpp"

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
  // Of the first message, which there is.
  Timekeeper::Stamp first_stamp() const { return stamp_of(arrived_[first_]); }
  // Whether there is a first message, and it is not later than a time that has been granted.
  bool is_due(double granted) const { return first() != nullptr && is_due(arrived_[first_], granted); }
  Timekeeper::Stamp earliest_after(double granted) const;
  // Whether its sender has promised a later time than the target.
  bool has_passed(const Timekeeper& time) const { return !is_regulated() || bound() > reach_of(time); }
  // Just before the target is granted.
  void reach(const Timekeeper& time) { reach_ = std::max(reach_, reach_of(time)); }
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
    double time;  // its stamp, or that of the message before it if that is the same
    double step;  // from the stamp before it
    bool is_credited = false;
  };

  double reach_of(const Timekeeper& time) const;
  Timekeeper::Stamp stamp_of(const Arrival& arrival) const;
  bool is_due(const Arrival& arrival, double granted) const;

  Arena* arena_;
  Reader reader_;
  std::uint32_t term_;
  double lead_;            // the least of its sender's lookahead and its time offsets
  double shift_;           // a stamp has the rounding of a time that is so much larger
  double reach_ = -never;  // no later stamp is the same as a time that has been granted
  double last_time_ = -never;
  double last_step_ = schema::any_step;
  std::vector<Block*> fresh_;
  std::vector<Arrival> arrived_;
  std::size_t first_ = 0;
  bool is_sorted_ = true;
  std::uint64_t uncredited_ = 0;
  std::uint64_t held_ = 0;
  std::uint64_t delivered_ = 0;
};

}  // namespace steer::coupling
