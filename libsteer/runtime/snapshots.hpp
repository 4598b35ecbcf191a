// Takes this process's part of snapshots. The caller holds the process's lock, which a call may release for a while.
#pragma once

#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class Snapshots {
 public:
  explicit Snapshots(SharedState& state) : state_(&state) {}

  // ---- The steering thread ----
  // Called before the gate is armed. Reserves what the snapshot will need, if that is quick.
  agreement::HostCheck precheck(Lock& lock, const agreement::Request& snapshot);
  // Reserves memory in small steps, and then reports. The reservation is kept until it is dropped.
  void prepare(Lock& lock, const agreement::Request& snapshot);
  // Does about a millisecond of reserving or copying. False if there was no work.
  bool work(Lock& lock);
  // Adds what was copied, and what it cost. False if the report must wait for the copy.
  bool complete(agreement::Report& report);
  // That many bytes of a frame have gone through a socket.
  void note_sent(agreement::Number number, std::size_t bytes);
  void drop(agreement::FrameId id);
  // The type, shape and coverage of those of the fields that are published here.
  std::vector<agreement::DatumReading> describe_fields(const std::vector<schema::DatumId>& fields) const;

  // ---- The simulation's thread ----
  // Unless the description lets it overlap, the copy has finished when this returns.
  void fire(Lock& lock, const agreement::NextStep& step, const schema::Date& date);
  bool could_start_early() { return !early_snapshots().empty(); }

 private:
  // What is kept for a request, from its Ask or its Prepare until its last report.
  struct ActiveSnapshot {
    ParsedQuery parsed;
    std::unique_ptr<Reservation> reservation;
    bool may_start_early = false;
    bool is_far_ahead = false;  // it has waited in vain for rank 0 to evaluate a condition, and does not wait again yet
    std::chrono::nanoseconds copying{};  // the simulation thread's time on the last frame
    FrameCost messages;                  // of that frame, and the bytes encrypted since the last report
  };

  Copier::Source source_of(schema::DatumId datum, const schema::Date& date) const;
  // Of the published data that is read from this rank, or that its expressions may need.
  std::vector<Copier::Source> sources_of(const agreement::Request& snapshot, const wire::QueryT& query,
                                         const schema::Date& date) const;
  void reserve(Lock& lock, const agreement::Request& snapshot, ActiveSnapshot& active, bool is_quick);
  void advance_preparation(Lock& lock, agreement::Number number);
  std::vector<const agreement::Request*> early_snapshots();
  void start_early(const agreement::Request& snapshot);
  bool is_wanted(const agreement::NextStep& step) const;
  bool wait_for_room(Lock& lock, const agreement::NextStep& step, ActiveSnapshot& active, bool has_none);
  agreement::Result take(Lock& lock, const agreement::NextStep& step, const schema::Date& date, ActiveSnapshot& active);

  SharedState* state_;
  std::map<agreement::Number, std::shared_ptr<ActiveSnapshot>> snapshots_;
  std::set<agreement::Number> preparing_;
};

}  // namespace steer::runtime
