// Holds a running model's wiring, and tells each process its part. No message and no bound on a clock passes through
// it. A pure state machine: the same items, taken again in their order, give the same orders. That is how it is
// restarted.
//
// A change has two phases. First each receiver of a new or newly regulated conduit holds its clock for that conduit,
// and tells how far it has been granted. Then the sender is told to send nothing up to there.
#pragma once

#include "proxy/coupling/change.hpp"
#include "proxy/coupling/field_lanes.hpp"

namespace steer::proxy {

class Registrar {
 public:
  explicit Registrar(schema::Model model);

  // From a process or a launcher. False if it was news to nobody. Throws an Error, for the sender, and changes nothing.
  bool take(Party from, const protocol::Item& item);

  // These two are for when it is not busy. The first throws an Error unless the change can be made.
  Rewiring prepare(const post::ChangeT& change) const;
  void begin(Rewiring rewiring);
  bool is_busy() const { return change_.has_value(); }
  std::uint64_t last_change() const { return last_change_; }
  // Those who have yet to answer.
  std::vector<std::string> awaited() const;
  std::optional<post::OutcomeT> take_outcome() { return std::exchange(outcome_, std::nullopt); }

  void widen(Number lane);
  // Ends the run, unless it has ended.
  void conclude(const std::string& failure, const std::vector<std::string>& leaving = {});
  bool has_concluded() const { return verdict_.has_value(); }

  const Registry& registry() const { return registry_; }
  const FieldLanes& field_lanes() const { return field_lanes_; }
  // The lanes from rank 0 to rank 0 of the conduits that there are, or were when one of their ends left.
  const std::map<std::pair<schema::End, schema::End>, Number>& conduits() const { return conduits_; }
  // The parties that have new orders.
  std::set<Party> take_news() { return std::exchange(registry_.have_news, {}); }

 private:
  struct Change {
    std::uint8_t phase = 1;
    Steps later;
    std::set<Number> awaited;
    std::map<Number, double> granted;
    post::OutcomeT outcome;
    std::vector<std::string> launches;
  };

  bool enrol(Party from, const post::EnrolT& enrol);
  bool arrive(Party from, const post::Arena& arena);
  bool lay_out(const post::LayoutT& layout);
  bool leave(Number member);
  bool depart(Party party, bool is_orderly);
  void end_lanes(Number member, bool is_orderly);
  bool attend(Party from, const post::AttendT& attend);
  bool exit(const post::ExitT& exit);
  void launch(const std::string& name);
  void stop_idle_parts();
  void conclude_if_done();
  std::vector<std::string> leaving() const;

  // In registrar_changes.cpp.
  void check_subject(const Rewiring& rewiring, schema::ComponentId subject) const;
  void check_fields(const Rewiring& rewiring) const;
  void start_life(schema::ComponentId component, Steps& steps);
  void restart(schema::ComponentId subject, Change& change);
  void restart_parts(const std::vector<schema::Conduit>& conduits, Change& change);
  void rule(schema::ComponentId subject, schema::Policy before, Steps& first, Steps& later);
  void wire(std::vector<schema::Conduit> conduits, Steps& first, Steps& later);
  void send(Steps steps);
  bool answer(const post::AnswerT& answer);
  void go_on();

  Registry registry_;
  FieldLanes field_lanes_;
  std::map<std::pair<schema::End, schema::End>, Number> conduits_;
  std::map<std::pair<schema::End, schema::End>, std::uint32_t> places_;  // in the order in which each was first wired
  std::uint32_t last_place_ = 0;
  std::map<std::uint64_t, std::vector<Party>> holders_;  // of an arena, by kernel
  std::vector<Party> launchers_;
  std::optional<Change> change_;
  std::uint64_t last_change_ = 0;
  std::optional<post::OutcomeT> outcome_;
  std::optional<std::string> verdict_;
};

}  // namespace steer::proxy
