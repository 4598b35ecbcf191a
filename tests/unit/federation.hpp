// A whole model in one thread: the real registrar, and each component's real ports. A test decides who moves next, and
// when each order and each answer arrives.
#pragma once

#include <deque>

#include "libsteer/coupling/ports.hpp"
#include "proxy/coupling/stalls.hpp"

namespace steer::testing {

// The components have the ports `in` and `out`. In peer.xml they carry int64, and in field.xml the row of int64 `u`.
schema::Model model_of(const std::string& elements);

// Each rank of each component has a number, in the order of the model.
class Federation {
 public:
  explicit Federation(schema::Model model);

  std::size_t size() const { return ranks_.size(); }
  coupling::Ports& ports(std::size_t who) { return *ranks_[who].ports; }
  coupling::LocalPort& in(std::size_t who) { return ports(who).find("in", true); }
  coupling::LocalPort& out(std::size_t who) { return ports(who).find("out", false); }
  proxy::Registrar& registrar() { return registrar_; }
  const coupling::Slot& slot(coupling::SlotId lane) { return arena_.slot(lane); }

  // Each returns false if there was nothing to deliver.
  bool deliver_order(std::size_t who);
  bool deliver_answer(std::size_t who);
  void deliver_all();
  // Throws what the registrar throws. The change is complete after `deliver_all`.
  void begin(post::ChangeVerb verb, const std::string& subject, const std::string& object = "",
             const std::string& lookahead = "");
  void leave(std::size_t who);
  void publish(std::size_t who, const coupling::Field& field);

  void tell_state(std::size_t who);
  proxy::Diagnosis diagnosis() const { return diagnose(registrar_, states_); }
  std::string deadlock() const { return diagnosis().deadlock; }
  // Returns false if no member got a horizon.
  bool give_horizons();

 private:
  struct TestRank {
    std::unique_ptr<coupling::Ports> ports;
    std::size_t orders_seen = 0;
    std::deque<std::string> answers;
  };

  proxy::Registrar registrar_;
  coupling::Arena arena_{proxy::ArenaFile(), -1};
  std::vector<TestRank> ranks_;
  proxy::States states_;
};

}  // namespace steer::testing
