// What a process's two threads share, and the lock that guards it. Each call says whose it is.
// Nobody holds the lock during a copy, an action or any use of the network.
#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/member.hpp"
#include "libsteer/data/captures.hpp"
#include "libsteer/process/stopwatch.hpp"
#include "proxy/protocol/private_file.hpp"
#include "xml-schema/condition.hpp"
#include "xml-schema/duration.hpp"

namespace steer::runtime {

// Runs a callback on the simulation's thread, and says why it failed, if it did.
using ActionRunner = std::function<std::optional<std::string>(const Callback&, const std::string& argument)>;

class Process {
 public:
  Process(const schema::Description& description, const agreement::Seat& seat, const std::string& endpoint,
          const std::vector<agreement::Appointment>& preloaded);

  // ---- The simulation's thread ----
  agreement::Handshake<>& handshake() { return handshake_; }
  Releases& releases() { return releases_; }
  // Only this thread changes what is published, so it reads that with no lock.
  const Storage& storage() const { return storage_; }
  // Before the first point: every annotation is to come to `visit`.
  void stay_armed();
  // A point at which the gate was armed. It returns when the process may leave, and says whether anything fired.
  // `restart` is the top of the first turn, at the begin of a loop that skips some.
  bool visit(const agreement::Mark& mark, const ActionRunner& run, const schema::Date& restart);
  // Swaps `publication` with what was published.
  void publish(schema::DatumId datum, Publication& publication);
  // Runs `change` on the storage, under the lock, and forgets the datum's early copies.
  template <typename Change>
  void change_storage(schema::DatumId datum, Change change) {
    const Lock lock(mutex_);
    captures_.drop_unfired([datum](schema::DatumId other) { return other == datum; });
    change(storage_);
  }
  void on_action(schema::ActionId action, Callback callback);
  void misfit(const std::string& detail, bool date_is_lost);
  // A misfit, after which it waits until the time is up or a client resumes the job.
  void fail(const std::string& message, schema::Duration hold);
  void exit();

  // ---- The steering thread ----
  // Readable when the other thread has left something to do.
  int doorbell() const { return doorbell_.number(); }
  void silence_doorbell() const;
  void receive(agreement::Rank from, const agreement::Message& message);
  std::vector<agreement::Letter> take_letters();
  // Starts the early copies that may start, and works on one for about a millisecond. False if there was no work.
  bool copy_a_little();
  SharedShipment find_shipment(agreement::FrameId id, schema::DatumId datum);
  const redistribution::BufferPool& pool() { return captures_.pool(); }
  // Where it is paused, or nothing.
  schema::Date held();

  // Rank 0 evaluates a condition at each common point where it can. Once one holds, the simulation waits there until
  // that is unwatched, so that the request which follows is agreed before this process goes on.
  void watch(agreement::Number number, schema::Condition condition);
  void unwatch(agreement::Number number);
  std::vector<agreement::Number> take_met();

  // Copies what this process has now, with no agreement. Throws an Error where that could crash it.
  agreement::Report look(agreement::Request& request);
  void drop(agreement::Number look);
  // Empty if there is no such timing.
  std::optional<wire::TimingT> timing(agreement::Number number, bool with_events);

  enum class Frames : std::uint8_t { none, some, lossless, timings };
  Frames frames_in_flight();
  // Spare buffers, and the mappings of clients' frames.
  bool has_spares();
  void trim_spares();

  // Runs `use` on the member, under the lock. It must not end the member's idleness.
  template <typename Use>
  auto with_member(Use use) {
    const std::lock_guard lock(mutex_);
    return use(member_);
  }
  // Its last call: nothing holds the process or reads its storage from here on.
  void cut_loose();

  // ---- Any thread ----
  // The date at which it is paused, and true; or else the last date that it has left.
  std::pair<schema::Date, bool> whereabouts();

  // ---- Any thread, with no lock ----
  const schema::Description& description() const { return *description_; }
  void ring() const;

 private:
  using Lock = std::unique_lock<std::mutex>;

  agreement::Participant& participant() { return member_.participant(); }
  void fire_snapshot(Lock& lock, const agreement::Step& step, const agreement::Mark& mark, const ActionRunner& run);
  void fire_mutation(Lock& lock, const agreement::Request& request, const schema::Date& date, const ActionRunner& run);
  std::optional<std::string> run_hooks(Lock& lock, std::vector<schema::DatumId> data, Callback Hooks::* which,
                                       const ActionRunner& run);
  void finish_copies(Lock& lock, const DatumFilter& filter);
  std::vector<const agreement::Request*> startable_copies();
  void arm();
  void disarm_if_idle();
  template <typename Work>
  auto in_callback(Lock& lock, Work work);

  // In process_watch.cpp.
  void check_conditions(Lock& lock, const agreement::Mark& mark, schema::NodeId before);
  void fire_timing(const agreement::Request& request, const agreement::Mark& mark);
  bool complete(agreement::Report& report);
  agreement::Census findings(const agreement::Poll& poll);
  void check_safe_to_look(const std::vector<schema::DatumId>& data);

  const schema::Description* description_;
  agreement::Handshake<> handshake_;
  Releases releases_;
  protocol::Descriptor doorbell_;

  std::mutex mutex_;
  std::condition_variable changed_;
  agreement::Member member_;
  Storage storage_;
  Captures captures_;

  struct Watch {
    schema::Condition condition;
    enum class Stage : std::uint8_t { waiting, met, told } stage = Stage::waiting;
  };
  std::map<agreement::Number, Watch> watches_;
  std::map<agreement::Number, Stopwatch> stopwatches_;
  // Since when polls have found it at this date: an annotation reads no clock.
  std::pair<schema::Date, std::chrono::steady_clock::time_point> seen_{{}, std::chrono::steady_clock::now()};
  bool stays_armed_ = false;
  bool in_callback_ = false;
  bool awaits_room_ = false;  // for a frame of a lossless subscription
  bool has_misfit_ = false;
  std::optional<std::string> failure_;
  bool is_held_after_failure_ = false;
  agreement::Number last_resume_ = 0;
};

}  // namespace steer::runtime
