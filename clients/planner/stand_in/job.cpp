#include "clients/planner/stand_in/job.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "base/files.hpp"
#include "base/text.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::stand_in {

using base::quote;

StandInJob::StandInJob(Simulator& simulator, const StandInOptions& options, std::size_t ranks)
    : simulator_(&simulator), options_(&options), ranks_(ranks) {}

void StandInJob::read(std::string_view description) {
  const std::string path(description);
  const bool is_text = schema::is_xml(description);
  if (!is_text && !std::filesystem::exists(path))
    throw base::Error("the program finds no {} in {}. Give the `folder` that it runs in.", quote(path),
                      quote(std::filesystem::current_path().string()));
  description_ = schema::parse_description(is_text ? path : base::read_file(path, schema::largest_description),
                                           is_text ? "the description" : path);
  for (const std::string& name : options_->data) {
    for (const schema::DatumId id : description_.find_data(name)) chosen_.insert(&description_.data[id]);
  }
  for (const schema::Datum& datum : description_.data) {
    if (options_->data.empty() && datum.kind != schema::DatumKind::scalar) chosen_.insert(&datum);
  }

  std::vector<std::string> all_loops;
  bool may_sample_steps = true;
  for (const schema::Node& node : description_.graph.nodes()) {
    const bool may_sample = node.may_be_sampled && options_->sampling != Sampling::none;
    if (node.kind != schema::NodeKind::loop) {
      if (may_sample) tasks_.try_emplace(node.name, *options_, ranks_.size());
      continue;
    }
    all_loops.push_back(node.name);
    if (options_->loop.empty() ? node.loops != 1 : node.name != options_->loop) continue;
    loops_.insert(node.name);
    may_sample_steps = may_sample_steps && may_sample;
  }
  if (all_loops.empty()) throw base::Error("the description has no loop. Annotate the program's time loop.");
  if (loops_.empty())
    throw base::Error("no loop is called {}. {}", quote(options_->loop), base::suggest(options_->loop, all_loops));
  if (may_sample_steps && options_->steps != 0) steps_.emplace(*options_, ranks_.size());
  if (may_sample_steps && options_->steps == 0)
    simulator_->note("The loop is not sampled, since the plan does not say how many steps it has. Give `steps`.");
}

void StandInJob::init(std::string_view description) {
  if (!std::exchange(is_read_, true)) read(description);
  if (!std::exchange(own().is_in_job, true)) ++ranks_in_job_;
}

void StandInJob::exit() {
  end_step();
  own().is_in_job = false;
  if (--ranks_in_job_ != 0) return;
  if (own().steps < options_->steps)
    throw base::Error("the program has ended after {} steps, and the plan has {}. Give it more, in its arguments.",
                      own().steps, options_->steps);
  if (steps_ && !steps_->has_replaced())
    simulator_->note("The loop is timed to its end, since its mean is not stable before.");
  for (const auto& [name, sampler] : tasks_) {
    if (sampler.is_used() && !sampler.has_replaced())
      simulator_->note(
          base::format("The task {} is timed to the end, since its mean is not stable before.", quote(name)));
    if (!sampler.is_used())
      simulator_->note(base::format("The task {} is not sampled, since the program never calls steer_task_is_skipped.",
                                    quote(name)));
  }
}

void StandInJob::put() {
  const Rank& rank = own();
  if (rank.steps % options_->every != 0) return;
  Amount all;
  for (const auto& [datum, amount] : rank.published) all = {all.elements + amount.elements, all.bytes + amount.bytes};
  simulator_->put(rank.steps, all.elements, all.bytes);
}

void StandInJob::end_step() {
  Rank& rank = own();
  if (!std::exchange(rank.is_in_step, false)) return;
  if (steps_) steps_->add(simulator_->rank(), simulator_->now() - rank.step_start);
  ++rank.steps;
  put();
}

void StandInJob::leave() {
  exit();
  simulator_->leave();
}

// The program is not entered again, so nothing depends on what it would have computed.
void StandInJob::simulate_remaining_steps() {
  Rank& rank = own();
  while (steps_ && rank.steps < options_->steps) {
    const std::uint64_t count = std::min(options_->every - rank.steps % options_->every, options_->steps - rank.steps);
    simulator_->spend(static_cast<double>(count) * steps_->mean(simulator_->rank()));
    rank.steps += count;
    put();
  }
  leave();
}

void StandInJob::iterate(std::string_view loop) {
  if (!loops_.contains(loop)) return;
  end_step();
  Rank& rank = own();
  if (options_->steps != 0 && rank.steps == options_->steps) leave();
  if (steps_ && steps_->replaces(simulator_->rank())) simulate_remaining_steps();
  rank.is_in_step = true;
  if (steps_) rank.step_start = simulator_->now();
}

bool StandInJob::is_skipped(std::string_view task) {
  const auto found = tasks_.find(task);
  if (found == tasks_.end()) return false;
  Sampler& sampler = found->second;
  const bool is_replaced = sampler.replaces(simulator_->rank());
  if (is_replaced) simulator_->spend(sampler.mean(simulator_->rank()));
  if (!is_replaced) own().starts[&sampler] = simulator_->now();
  return is_replaced;
}

void StandInJob::end(std::string_view node) {
  if (loops_.contains(node)) return end_step();
  const auto task = tasks_.find(node);
  if (task == tasks_.end()) return;
  if (const auto start = own().starts.extract(&task->second))
    task->second.add(simulator_->rank(), simulator_->now() - start.mapped());
}

void StandInJob::publish(const schema::Datum& datum, double elements, double bytes) {
  const bool counts = datum.distribution == schema::Distribution::distributed || datum.rank == simulator_->rank();
  if (counts && chosen_.contains(&datum)) own().published[&datum] = {elements, bytes};
}

}  // namespace steer::stand_in
