// One process of a job, where its two threads meet. It takes the lock, keeps the gate, and hands each request to the
// part that serves its kind. The headings say which thread makes each call.
#pragma once

#include "libsteer/runtime/conditions.hpp"
#include "libsteer/runtime/mutations.hpp"
#include "libsteer/runtime/profiles.hpp"
#include "libsteer/runtime/rank_status.hpp"
#include "libsteer/runtime/snapshots.hpp"

namespace steer::runtime {

// A point at which the simulation's thread has met the gate.
struct PointArrival {
  agreement::Mark mark;
  schema::Date restart;   // at the begin of a loop that skips some turns: the top of its first
  schema::Date last_top;  // at the end of an outermost loop: the top of its last turn
};

class Process {
 public:
  Process(const schema::Description& description, const ProcessConfig& config, const agreement::Preload& preloaded,
          CallbackRunner run);

  // ---- The simulation's thread ----
  agreement::Handshake<>& handshake() { return handshake_; }
  Releases& releases() { return state_.releases; }
  const Storage& storage() const { return state_.storage; }
  // Before the first point: every annotation is to come to `visit`.
  void stay_armed();
  // Returns when the process may leave, and says whether anything fired.
  bool visit(const PointArrival& arrival);
  // Swaps `publication` with what was published.
  void publish(schema::DatumId datum, Publication& publication);
  // Runs `change` on the storage, under the lock, and forgets the early copies.
  void change_storage(const std::function<void(Storage&)>& change);
  // Runs the callbacks in which the program publishes these data.
  FailureText publish_late(std::span<const schema::DatumId> data);
  void mismatch(const std::string& detail, bool date_is_lost);
  // Acts as a mismatch, and then waits until the time is up or a client resumes the job.
  void fail(const std::string& message, base::Duration hold);
  // `last_turn` is the last turn of the last outermost loop.
  void exit(std::uint64_t last_turn);

  // ---- The steering thread ----
  // Readable when the other thread has left something to do.
  int wake_event() const { return state_.wake_event.number(); }
  void clear_wake_event() const;
  void receive(agreement::Rank from, const agreement::Message& message);
  void receive(const wire::FieldChunkT& header, const transport::Cells& cells);
  // The next output repeats the pulls of values that have not come.
  void forget_pulls();
  // The link to this neighbour has been down for long. True if the process goes on waiting for a decision.
  bool on_link_down(agreement::Rank neighbour);
  struct Output {
    std::vector<agreement::OutgoingMessage> outgoing;
    std::vector<wire::ValuesPullT> pulls;
    std::vector<WatchResult> watch_results;
    schema::Date held;  // where it is paused, or nothing
  };
  Output take_output();
  // Does about a millisecond of copying or preparing. False if there was no work.
  bool work();
  // An empty `watch` stops the watching.
  void watch(agreement::Number number, std::optional<Watch> watch);
  void await_journal_write(std::shared_future<void> written);

  SharedCopyJob find_copy_job(agreement::FrameId id, schema::DatumId datum);
  void note_sent(agreement::Number number, std::size_t bytes);
  // Throws an Error.
  agreement::Report look(agreement::Request& request, bool is_shared);
  void drop(agreement::Number look);
  Profiles& profiles() { return profiles_; }

  // What may keep the steering thread after the process has exited.
  struct ExitBlockers {
    bool has_exited = false;
    bool has_subtree = false;
    bool has_frames = false;
    bool has_others_waiting = false;  // for a timing, a decision or values
    bool has_no_limit = false;        // lossless frames, or a replay that other ranks go on with
  };
  ExitBlockers exit_blockers();
  // Valid once the process has exited.
  std::uint64_t last_turn();

  // Runs `use` on the tree node, under the lock. `use` must give the participant no work.
  template <typename Use>
  auto with_tree_node(Use use) {
    const Lock lock(state_.mutex);
    return use(state_.tree_node);
  }
  // The last call. After it, nothing holds the process or reads its storage.
  void detach();

  // ---- Any thread ----
  // The date at which the process is paused, and true; or else the last date that it has left.
  std::pair<schema::Date, bool> date_and_hold();
  // What the program waits for at a port, to show to clients. Empty once the wait is over.
  void note_wait(std::string what);

  // ---- Any thread, with no lock ----
  const schema::Description& description() const { return state_.description; }
  Copier& copier() { return state_.copier; }
  MemoryBudget& budget() { return state_.budget; }
  void wake() const { state_.wake(); }

 private:
  agreement::Participant& participant() { return state_.participant(); }
  void enter(const PointArrival& arrival);
  void fire(Lock& lock, const agreement::NextStep& step, const agreement::Mark& mark, schema::NodeId before);
  agreement::HostCheck precheck(Lock& lock, const agreement::Request& request);
  schema::Date held();
  void arm();
  void open_the_gate_if_idle();

  agreement::Handshake<> handshake_;
  SharedState state_;
  Snapshots snapshots_{state_};
  Mutations mutations_{state_};
  Conditions conditions_{state_};
  Profiles profiles_{state_};
  RankStatus status_{state_};
  bool stays_armed_ = false;
  bool is_waiting_ = false;  // at a point
  std::uint64_t last_turn_ = 0;
};

}  // namespace steer::runtime
