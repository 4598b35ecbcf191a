#include "clients/planner/plan/sweep.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/text.hpp"
#include "clients/planner/plan/layout.hpp"

namespace steer::planner {
namespace {

using base::Error;
using Indices = std::vector<std::size_t>;

constexpr double most_combinations = 1e6;  // before those that do not fit are dropped
constexpr std::size_t most_runs = 20000;
constexpr double most_puts = 1e8;  // of one run, which then takes some minutes

bool advance(Indices& indices, const std::vector<SweepAxis>& axes) {
  for (std::size_t axis = axes.size(); axis-- > 0;) {
    if (++indices[axis] < axes[axis][0].values.size()) return true;
    indices[axis] = 0;
  }
  return false;
}

Combination combination_at(const Indices& indices, const PlanFile& plan) {
  Combination combination{plan.base};
  for (std::size_t axis = 0; axis < indices.size(); ++axis) {
    for (const Attribute& attribute : plan.axes[axis]) {
      const std::string& text = attribute.values[indices[axis]];
      combination.settings.push_back({attribute.name, text, attribute.apply(combination.scenario, text)});
    }
  }
  return combination;
}

void check_length(const Scenario& scenario, const CoreLayout& layout) {
  const std::uint64_t analyses = scenario.simulation.steps / scenario.every;
  double rounds = 0;
  for (const ChainStage& stage : scenario.stages) rounds += stage.is_coordinated ? stage.rounds : 1;
  if (static_cast<double>(analyses) * static_cast<double>(layout.nodes.size()) * rounds > most_puts)
    throw Error("{}: {} analyses on {} nodes would take too long to simulate. Plan fewer steps, and scale the answer.",
                scenario.placement.where, analyses, layout.nodes.size());
}

class Sweeper {
 public:
  explicit Sweeper(const PlanFile& plan) : plan_(&plan) {}

  void add(const Indices& indices) {
    Combination combination = combination_at(indices, *plan_);
    Placement& placement = combination.scenario.placement;
    Indices key = indices;
    for (std::size_t axis = 0; placement.division == Division::time && axis < key.size(); ++axis) {
      if (is_space_only(plan_->axes[axis][0].name)) key[axis] = 0;
    }
    if (placement.division == Division::time && plan_->tries_all_ratios) {
      if (key != indices) return;
      placement.ratio = 0;
      std::erase_if(combination.settings, [](const SweptValue& setting) { return setting.name == "ratio"; });
    }
    try {
      check_length(combination.scenario, lay_out(combination.scenario));
    } catch (const Error& failure) {
      const bool is_of_ratio = dynamic_cast<const RatioError*>(&failure) != nullptr;
      if (is_of_ratio) skipped_ratios_.insert(placement.ratio);
      if (is_of_ratio && plan_->tries_all_ratios && placement.ratio != 1) return;
      if (reported_.insert(failure.what()).second)
        (is_of_ratio && plan_->tries_all_ratios ? default_ratio_notes_ : sweep_.notes).emplace_back(failure.what());
      return;
    }
    if (placement.division == Division::space) fitting_ratios_.insert(placement.ratio);
    found_.emplace_back(std::move(combination), key);
    if (found_.size() > most_runs) refuse();
  }

  [[noreturn]] void refuse() const {
    throw Error("{}: the plan has over {} combinations. Give fewer values.", plan_->base.placement.where, most_runs);
  }

  Sweep finish() {
    // Time division is listed beside each ratio that fits, or once if no ratio fits.
    std::ranges::stable_partition(found_, [&](const auto& one) { return !has_skipped_ratio(one.first); });
    std::map<Indices, std::size_t> originals;
    for (auto& [combination, key] : found_) {
      const auto [original, is_new] = originals.emplace(key, sweep_.combinations.size());
      if (!is_new && has_skipped_ratio(combination)) continue;
      combination.original = original->second;
      sweep_.combinations.push_back(std::move(combination));
    }
    if (sweep_.combinations.empty())
      throw Error("no placement is left to try. {}",
                  base::join(sweep_.notes.empty() ? default_ratio_notes_ : sweep_.notes, " "));
    for (std::string& note : sweep_.notes) note += " It is skipped.";
    return std::move(sweep_);
  }

 private:
  bool has_skipped_ratio(const Combination& combination) const {
    const double ratio = combination.scenario.placement.ratio;
    return skipped_ratios_.contains(ratio) && !fitting_ratios_.contains(ratio);
  }

  const PlanFile* plan_;
  std::vector<std::pair<Combination, Indices>> found_;
  std::set<double> skipped_ratios_;
  std::set<double> fitting_ratios_;
  std::set<std::string> reported_;
  std::vector<std::string> default_ratio_notes_;  // about ratios that the plan does not name
  Sweep sweep_;
};

}  // namespace

bool is_space_only(const std::string& attribute) {
  return attribute == "ratio" || attribute == "proximity" || attribute == "feedback" || attribute.ends_with("hostfile");
}

Sweep sweep_of(const PlanFile& plan) {
  Sweeper sweeper(plan);
  double count = 1;
  for (const SweepAxis& axis : plan.axes) count *= static_cast<double>(axis[0].values.size());
  if (count > most_combinations) sweeper.refuse();
  Indices indices(plan.axes.size());
  do {
    sweeper.add(indices);
  } while (advance(indices, plan.axes));
  return sweeper.finish();
}

}  // namespace steer::planner
