// The receiver's end of a lane: a reader, and the messages that have arrived. For one thread at a time.
#pragma once

#include "libsteer/coupling/field_share.hpp"
#include "libsteer/coupling/lane.hpp"
#include "libsteer/coupling/timekeeper.hpp"

namespace steer::coupling {

class Inlet {
 public:
  Inlet(Arena& arena, const post::StepT& step);

  // Returns false if nothing is new. With `sorts`, the unread messages are put in the order of their stamps.
  bool collect(bool sorts);
  // The first unread message, or null.
  MessageBlock* first() const { return first_ == arrived_.size() ? nullptr : arrived_[first_].block; }
  // Removes the first message. The caller must pass the block to `give_back`.
  MessageBlock& take();
  // There must be a first message.
  Timekeeper::Stamp first_stamp() const { return stamp_of(arrived_[first_]); }
  // Whether there is a first message, and it is not later than a time that has been granted.
  bool is_due(double granted) const { return first() != nullptr && is_due(arrived_[first_], granted); }
  Timekeeper::Stamp earliest_after(double granted) const;
  // Whether the sender has promised a later time than the target.
  bool has_passed(const Timekeeper& time) const { return !is_regulated() || bound() > reach_of(time); }
  // Call this just before the target is granted.
  void reach(const Timekeeper& time) { reach_ = std::max(reach_, reach_of(time)); }
  // Stops counting the unread messages against the buffer, so that the sender can continue.
  void make_room();
  // The unread bytes that `make_room` has taken out of the buffer.
  std::uint64_t bytes_held() const { return held_; }

  // The sender's promise counts only from this term on.
  void hold(std::uint32_t term) { term_ = term; }
  // No future message is stamped earlier than this. It is infinite if the sender has ended or does not regulate.
  double bound() const;
  // A predecessor that has not ended yet, or null.
  const Inlet* awaited_predecessor() const;
  bool is_regulated() const { return bound() != HUGE_VAL; }
  post::Ending ending() const { return reader_.status().ending; }
  bool is_drained() const { return ending() != post::Ending::none && first() == nullptr; }
  // Drops what is unread.
  void leave(post::Ending ending);

  Slot& slot() const { return reader_.slot(); }
  post::LaneReport report(bool is_awaited) const;

  const SlotId lane;
  const std::uint32_t place;
  const std::string peer;
  const std::uint32_t peer_rank;
  const Inlet* predecessor = nullptr;  // an earlier lane from the same port, whose messages come first
  FieldShare share;
  bool has_told_its_end = false;

 private:
  struct Arrival {
    MessageBlock* block;
    double time;  // the stamp, or the previous stamp if the two differ only by rounding
    double step;  // since the previous stamp
    bool is_credited = false;
  };

  double reach_of(const Timekeeper& time) const;
  Timekeeper::Stamp stamp_of(const Arrival& arrival) const;
  bool is_due(const Arrival& arrival, double granted) const;

  Arena* arena_;
  LaneReader reader_;
  std::uint32_t term_;
  double lead_;            // the least of the sender's lookahead and the conduit's time offsets
  double shift_;           // a stamp has the rounding error of a time that is larger by this much
  double reach_ = -never;  // no stamp after this counts as equal to a granted time
  double last_time_ = -never;
  double last_step_ = schema::any_step;
  std::vector<MessageBlock*> fresh_;
  std::vector<Arrival> arrived_;
  std::size_t first_ = 0;
  bool is_sorted_ = true;
  std::uint64_t uncredited_ = 0;
  std::uint64_t held_ = 0;
  std::uint64_t delivered_ = 0;
};

}  // namespace steer::coupling
