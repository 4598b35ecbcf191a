// A simulation's side of a run: when it puts its data and waits for results, and the chains that serve it in turn.
// For SimGrid's actors.
#pragma once

#include "clients/planner/engine/chain.hpp"

namespace steer::planner {

class Workflow {
 public:
  // Starts the analysis. A producer is a crew of a modelled simulation, or one rank of a program.
  Workflow(const Scenario& scenario, const Layout& layout, const Crews& producers);
  Workflow(const Workflow&) = delete;
  Workflow& operator=(const Workflow&) = delete;

  const Machine& machine() const { return ground_.machine; }

  // After each step that is a multiple of `every`. The time since its last call counts as active.
  void put(std::size_t producer, std::uint64_t step, const Load& load);
  void finish(std::size_t producer);

  // For an actor, once all have finished.
  void wait_for_analysis() const { foreman_->join(); }
  void note(const std::string& text);
  Outcome outcome() const;

 private:
  struct Producer {
    Timesheet sheet;
    std::size_t period = 0;
    std::uint64_t frames = 0;
    Chain* awaited = nullptr;  // that owes it a result
  };

  void move_to(std::size_t producer, std::size_t period);
  void fetch_result(std::size_t producer);
  void run_chains();

  const Layout* layout_;
  Ground ground_;
  double cores_;
  std::vector<Producer> producers_;
  std::vector<std::unique_ptr<Chain>> chains_;  // by period. Null while the analysis is stopped
  s4u::ActorPtr foreman_;
};

}  // namespace steer::planner
