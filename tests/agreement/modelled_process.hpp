// One process as a value: the real TreeNode, with its two threads reduced to the steps between which the other can act.
#pragma once

#include <compare>
#include <map>
#include <vector>

#include "tests/agreement/scenario.hpp"

namespace steer::exploration {

// What a copy of the datum holds.
struct Contents {
  std::size_t changes = 0;  // protected stretches that have ended
  Number mutation = 0;
  auto operator<=>(const Contents&) const = default;
};

struct Firing {
  Number number = 0;
  Date date;
  Contents contents;  // of a snapshot
  auto operator<=>(const Firing&) const = default;
};

class ModelledProcess {
 public:
  enum class Event : std::uint8_t {
    // The simulation's thread.
    store_date,
    pass_freely,
    take_lock,
    wake,
    end_action,
    mismatch,
    exit,
    // The steering thread.
    send,
    copy_early,
    expire,
    link_down,
    link_up,
    leave
  };
  static constexpr int event_count = static_cast<int>(Event::leave) + 1;

  ModelledProcess(const Scenario& scenario, const TreePosition& position);

  // False if the event cannot happen now.
  bool apply(Event event, std::vector<OutgoingMessage>& sent);
  void receive(Rank from, const Message& message, std::vector<OutgoingMessage>& sent);

  const std::vector<Firing>& firings() const { return firings_; }
  // The action that the process is running. An action is collective: it ends once every process has entered it.
  Number action() const { return action_; }
  bool has_left() const { return phase_ == Phase::gone; }
  bool has_exited() const { return phase_ >= Phase::exited; }
  bool awaits_a_decision() const { return phase_ == Phase::waiting && tree_node_.participant().awaits_a_decision(); }
  bool is_held() const { return tree_node_.participant().is_held(); }
  const Date& date() const { return mark().date; }

  auto operator<=>(const ModelledProcess&) const = default;

 private:
  enum class Phase : std::uint8_t { computing, announced, waiting, acting, exited, gone };

  bool apply_to_simulation(Event event);
  bool apply_to_steering(Event event);
  void serve_point();
  void fire(const Request& request);
  bool has_the_datum() const;
  bool copy_early();
  void arm();
  void open_the_gate_if_idle();
  std::uint64_t outermost_turn() const;
  std::optional<Rank> beyond_the_faulty_link() const;
  const std::vector<Mark>& path() const { return scenario_->paths[tree_node_.position().rank]; }
  const Mark& mark() const { return path()[stored_]; }
  bool protects(std::size_t point) const;
  Contents contents() const;

  const Scenario* scenario_;
  TreeNode tree_node_;
  Phase phase_ = Phase::computing;
  std::size_t stored_ = 0;  // the date that the handshake holds, as a place in the path
  std::uint64_t gate_ = 0;
  bool has_timed_out_ = false;
  bool is_link_down_ = false;
  bool has_mismatched_ = false;
  Number action_ = 0;
  Number mutation_ = 0;
  std::map<Number, Contents> early_copies_;
  std::vector<Firing> firings_;
};

}  // namespace steer::exploration
