// The simulation's side of a run: it puts data and waits for results. Each period has its own chain of analysis.
// For SimGrid's actors.
#pragma once

#include "clients/planner/engine/chain.hpp"

namespace steer::planner {

class Workflow {
 public:
  // Starts the analysis. A producer is a core group of a modelled simulation, or one rank of a program.
  Workflow(const Scenario& scenario, const CoreLayout& layout, const CoreGroups& producers);
  Workflow(const Workflow&) = delete;
  Workflow& operator=(const Workflow&) = delete;

  const Machine& machine() const { return state_.machine; }

  // Call this after each step that is a multiple of `every`. The time since the producer's last call counts as active.
  void put(std::size_t producer, std::uint64_t step, const Load& load);
  void finish(std::size_t producer);

  // An actor calls this once all producers have finished.
  void wait_for_analysis() const { chain_runner_->join(); }
  void note(const std::string& text);
  RunOutcome outcome() const;

 private:
  struct Producer {
    ActivityTimer timer;
    std::size_t period = 0;
    std::uint64_t frames = 0;
    Chain* awaited = nullptr;  // the chain from which the next result must come
  };

  void move_to(std::size_t producer, std::size_t period);
  void fetch_result(std::size_t producer);
  void run_chains();

  const CoreLayout* layout_;
  RunState state_;
  double cores_;
  std::vector<Producer> producers_;
  std::vector<std::unique_ptr<Chain>> chains_;  // by period. Null while the analysis is stopped
  s4u::ActorPtr chain_runner_;
};

}  // namespace steer::planner
