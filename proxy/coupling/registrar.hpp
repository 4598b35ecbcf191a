// The registrar holds a running model's wiring, and tells each process which lanes it has. No message and no promise
// passes through it. It is a pure state machine, for one thread: the same items in the same order give the same orders,
// so a restart replays the recorded items.
//
// A change has two phases. First, each receiver of a new or newly regulated conduit holds its clock for that conduit,
// and reports the time that it has been granted. Then the sender is told to send only later stamps.
#pragma once

#include "proxy/coupling/change.hpp"
#include "proxy/coupling/field_lanes.hpp"

namespace steer::proxy {

class Registrar {
 public:
  explicit Registrar(schema::Model model);

  // Takes an item of a process or a launcher. Returns false if it has no effect. An Error is meant for the sender, and
  // leaves the state unchanged.
  bool take(ParticipantId from, const protocol::Item& item);

  // Call these two only when `is_busy` is false. `prepare` throws an Error if the change cannot be made.
  Rewiring prepare(const post::ChangeT& change) const;
  void begin(Rewiring rewiring);
  bool is_busy() const { return change_.has_value(); }
  std::uint64_t last_change() const { return last_change_; }
  // The names of the members that have not answered the current change yet.
  std::vector<std::string> awaited() const;
  std::optional<post::ChangeOutcomeT> take_outcome() { return std::exchange(outcome_, std::nullopt); }

  void grow_buffer(SlotId lane);
  // Ends the run, unless it has ended.
  void conclude(const std::string& failure, const std::vector<std::string>& leaving = {});
  bool has_concluded() const { return run_result_.has_value(); }

  const Registry& registry() const { return registry_; }
  const FieldLanes& field_lanes() const { return field_lanes_; }
  // The lane from rank 0 to rank 0 of each conduit that exists, or that existed when one of its ends left.
  const std::map<std::pair<schema::End, schema::End>, SlotId>& conduits() const { return conduits_; }
  // The participants that have new orders.
  std::set<ParticipantId> take_with_new_orders() { return std::exchange(registry_.with_new_orders, {}); }

 private:
  struct ActiveChange {
    std::uint8_t phase = 1;
    Steps later;
    std::set<SlotId> awaited;
    std::map<SlotId, double> granted;
    post::ChangeOutcomeT outcome;
    std::vector<std::string> launches;
  };

  bool register_process(ParticipantId from, const post::RegisterProcessT& request);
  bool choose_arena(ParticipantId from, const post::ArenaOffer& arena);
  bool store_layout(const post::FieldLayoutT& layout);
  bool leave(SlotId member);
  bool unregister(ParticipantId participant, bool is_orderly);
  void end_lanes(SlotId member, bool is_orderly);
  bool register_launcher(ParticipantId from, const post::RegisterLauncherT& request);
  bool exit(const post::ExitT& exit);
  void launch(const std::string& name);
  void stop_idle_parts();
  void conclude_if_done();
  std::vector<std::string> leaving() const;

  // In registrar_changes.cpp.
  void check_subject(const Rewiring& rewiring, schema::ComponentId subject) const;
  void check_fields(const Rewiring& rewiring) const;
  void start_run(schema::ComponentId component, Steps& steps);
  void restart(schema::ComponentId subject, ActiveChange& change);
  void restart_parts(const std::vector<schema::Conduit>& conduits, ActiveChange& change);
  void change_policy(schema::ComponentId subject, schema::Policy before, Steps& first, Steps& later);
  void wire(std::vector<schema::Conduit> conduits, Steps& first, Steps& later);
  void send(Steps steps);
  bool answer(const post::ChangeAnswerT& answer);
  void continue_change();

  Registry registry_;
  FieldLanes field_lanes_;
  std::map<std::pair<schema::End, schema::End>, SlotId> conduits_;
  std::map<std::pair<schema::End, schema::End>, std::uint32_t> places_;  // in the order in which each was first wired
  std::uint32_t last_place_ = 0;
  std::map<std::uint64_t, std::vector<ParticipantId>> holders_;  // the participants that hold an arena, by kernel
  std::vector<ParticipantId> launchers_;
  std::optional<ActiveChange> change_;
  std::uint64_t last_change_ = 0;
  std::optional<post::ChangeOutcomeT> outcome_;
  std::optional<std::string> run_result_;
};

}  // namespace steer::proxy
