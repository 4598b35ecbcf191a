// The placement to use, and why.
#include <algorithm>

#include "base/quantity.hpp"
#include "clients/planner/answer/answer.hpp"

namespace steer::planner {
namespace {

constexpr double tie = 1.01;  // predictions within 1% are equal, since none is more accurate

std::string percent(double part) {
  return base::format("{:.{}f}%", 100 * part, part < 0.0995 ? 1 : 0);
}

std::string compare(const Prediction& other, const Prediction& best) {
  const double more = best.outcome.makespan > 0 ? other.outcome.makespan / best.outcome.makespan - 1 : 0;
  if (more < 5e-4) return "as long";
  return more < 1 ? percent(more) + " longer" : base::number_to_text(more + 1) + " times as long";
}

std::string describe_waits(const Prediction& result) {
  const RunOutcome& outcome = result.outcome;
  if (outcome.makespan == 0) return "";
  const auto part = [&](const ActivityTimes& times, CoreActivity activity) {
    return times.of(activity) / outcome.makespan;
  };
  std::string text =
      result.divides_time()
          ? base::format(
                " All cores simulate and then analyse, so none is set aside. The analysis takes {} of the time.",
                percent(part(outcome.simulation, CoreActivity::idle)))
          : base::format(" The simulation waits for {} of the time, and the analysis for {}.",
                         percent(part(outcome.simulation, CoreActivity::idle)),
                         percent(part(outcome.analysis, CoreActivity::idle)));
  if (const double moving = part(outcome.simulation, CoreActivity::transfer); moving >= 0.01)
    text += base::format(" Handing over data costs the simulation {}.", percent(moving));
  if (outcome.backlog > 2)
    text +=
        base::format(" The analysis falls behind, so there must be room for {} frames, which is {}.", outcome.backlog,
                     base::amount_to_text(static_cast<double>(outcome.backlog) * outcome.frame_bytes, "B"));
  return text;
}

// The swept values that describe the computation or the hardware. A placement does not choose them.
std::vector<std::string> given_values_of(const Prediction& result) {
  const bool pairs_scale = std::ranges::count(result.settings, "every", &SweptValue::name) != 0;
  std::vector<std::string> found;
  for (const auto& [name, text, number] : result.settings) {
    const bool is_a_choice = is_space_only(name) || name == "division" || name == "every" || name == "nodes" ||
                             name == "channel" || name.ends_with(".kind") || (name == "scale" && pairs_scale);
    if (!is_a_choice) found.push_back(base::format("{} {}", name, text));
  }
  return found;
}

}  // namespace

// Among the results that tie with the fastest, this takes the cheapest, and then the one that analyses most often.
void recommend(PlanAnswer& answer) {
  const auto analyses = [](const Prediction& result) { return result.outcome.analyses > 0; };
  const auto first = std::ranges::find_if(answer.results, analyses);
  const Prediction* shortest = first == answer.results.end() ? &answer.results.front() : &*first;
  const std::vector<std::string> given_values = given_values_of(*shortest);
  std::vector<const Prediction*> candidates;
  for (const Prediction& result : answer.results) {
    if (!result.is_repeat && analyses(result) == analyses(*shortest) && given_values_of(result) == given_values)
      candidates.push_back(&result);
  }
  const Prediction* best = shortest;
  for (const Prediction* candidate : candidates) {
    if (candidate->outcome.makespan > tie * shortest->outcome.makespan) break;
    const bool is_as_cheap = candidate->core_hours <= tie * best->core_hours;
    if (candidate->core_hours * tie < best->core_hours ||
        (is_as_cheap && candidate->outcome.analyses > best->outcome.analyses))
      best = candidate;
  }
  answer.recommended = static_cast<std::size_t>(best - answer.results.data());
  const auto find = [&](const auto& is_wanted) {
    const auto found = std::ranges::find_if(
        candidates, [&](const Prediction* candidate) { return candidate != best && is_wanted(*candidate); });
    return found == candidates.end() ? nullptr : *found;
  };
  const Prediction* next = find([](const Prediction&) { return true; });
  const Prediction* other_division =
      find([&](const Prediction& other) { return other.divides_time() != best->divides_time(); });

  std::string& reason = answer.reason;
  reason = base::format("It takes {} and {} core-hours", base::seconds_to_text(best->outcome.makespan),
                        base::number_to_text(best->core_hours));
  if (next == nullptr) {
    reason += ", and it is the only placement tried.";
  } else if (best != shortest) {
    reason +=
        base::format(". That is within 1% of the shortest, which costs {} core-hours for {} analyses, against {}.",
                     base::number_to_text(shortest->core_hours), shortest->outcome.analyses, best->outcome.analyses);
  } else {
    reason += base::format(", and none is shorter. The next ({}) takes {}.", next->label(), compare(*next, *best));
  }
  if (other_division != nullptr && other_division != next)
    reason += base::format(" The best {} division takes {}.",
                           name_of(other_division->scenario.placement.division, division_names),
                           compare(*other_division, *best));
  reason += describe_waits(*best);
  if (!given_values.empty())
    reason += base::format(" This holds for {}. The table has the other cases.", base::enumerate(given_values, "and"));
}

}  // namespace steer::planner
