// Handles a program's annotations under `steer plan`: it puts data after steps, and samples the tasks that allow it.
// One object serves all ranks, which SimGrid runs one at a time.
#pragma once

#include <map>
#include <set>

#include "clients/planner/stand_in/sampler.hpp"
#include "xml-schema/description.hpp"

namespace steer::stand_in {

// Each call applies to the running rank, and throws an Error if the planner cannot use the program.
class StandInJob {
 public:
  StandInJob(Simulator& simulator, const StandInOptions& options, std::size_t ranks);

  void init(std::string_view description);
  void exit();
  bool is_in_job() { return own().is_in_job; }

  void iterate(std::string_view loop);
  bool is_skipped(std::string_view task);
  void end(std::string_view node);

  const schema::Datum& datum(std::string_view id) const { return description_.data[description_.find_datum(id)]; }
  void publish(const schema::Datum& datum, double elements, double bytes);

 private:
  struct Amount {
    double elements = 0;
    double bytes = 0;
  };
  struct Rank {
    bool is_in_job = false;
    bool is_in_step = false;
    std::uint64_t steps = 0;
    double step_start = 0;
    std::map<const schema::Datum*, Amount> published;
    std::map<const Sampler*, double> starts;  // of the tasks that are being timed
  };

  Rank& own() { return ranks_[simulator_->rank()]; }
  void read(std::string_view description);
  void end_step();
  void put();
  void simulate_remaining_steps();
  void leave();

  Simulator* simulator_;
  const StandInOptions* options_;
  std::vector<Rank> ranks_;
  std::size_t ranks_in_job_ = 0;
  bool is_read_ = false;
  schema::Description description_;
  std::set<const schema::Datum*> chosen_;
  std::set<std::string, std::less<>> loops_;  // whose turns are steps
  std::optional<Sampler> steps_;
  std::map<std::string, Sampler, std::less<>> tasks_;
};

}  // namespace steer::stand_in
