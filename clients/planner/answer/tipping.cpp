// The amount of data at which the faster placement changes between on-node and off-node.
#include <algorithm>
#include <cmath>

#include "base/quantity.hpp"
#include "clients/planner/answer/answer.hpp"

namespace steer::planner {
namespace {

using Probe = Tipping::Probe;

constexpr int fewest_decades = -3;  // the search spans these powers of ten, around the plan's own data
constexpr int most_decades = 4;
constexpr int refinements = 6;

bool off_node_wins(const Probe& probe) {
  return probe.off_node < probe.on_node * (1 - 1e-6);
}

bool is_at(const Prediction& result, Proximity proximity) {
  return !result.divides_time() && result.scenario.placement.proximity == proximity;
}

bool differ_at_most_in(const Prediction& one, const Prediction& other, const std::vector<std::string>& names) {
  return std::ranges::equal(one.settings, other.settings, [&](const SweptValue& a, const SweptValue& b) {
    return a.text == b.text || std::ranges::count(names, a.name) != 0;
  });
}

const Prediction* off_node_match(const Prediction& on_node, const std::vector<Prediction>& results) {
  const auto found = std::ranges::find_if(results, [&](const Prediction& other) {
    return is_at(other, Proximity::off_node) && differ_at_most_in(on_node, other, {"proximity"});
  });
  return is_at(on_node, Proximity::on_node) && found != results.end() ? &*found : nullptr;
}

void probe(Tipping& tipping, const Prediction& model, const std::vector<double>& scales, const RunFunction& run) {
  std::vector<Scenario> scenarios;
  std::vector<std::string> names;
  for (const double scale : scales) {
    for (const Proximity proximity : {Proximity::on_node, Proximity::off_node}) {
      Scenario& scenario = scenarios.emplace_back(model.scenario);
      scenario.placement.proximity = proximity;
      scenario.stages.front().data_scale = scale;
      names.push_back(
          base::format("{} with data-scale {}", name_of(proximity, proximity_names), base::number_to_text(scale)));
    }
  }
  const std::vector<RunOutcome> outcomes = run(scenarios, names, "runs for the tipping point");
  for (std::size_t index = 0; index < scales.size(); ++index)
    tipping.probes.push_back({scales[index], outcomes[2 * index].makespan, outcomes[2 * index + 1].makespan});
  std::ranges::sort(tipping.probes, {}, &Probe::data_scale);
}

// Returns the two probes around the first crossing.
std::optional<std::pair<Probe, Probe>> bracket(const std::vector<Probe>& probes) {
  const auto found = std::ranges::adjacent_find(
      probes, [](const Probe& low, const Probe& high) { return off_node_wins(low) != off_node_wins(high); });
  return found == probes.end() ? std::nullopt : std::optional(std::pair(found[0], found[1]));
}

void search(Tipping& tipping, const Prediction& model, const RunFunction& run) {
  std::vector<double> scales;
  for (int decade = fewest_decades; !bracket(tipping.probes) && decade <= most_decades; ++decade) {
    const double scale = std::pow(10, decade);
    if (std::ranges::count(tipping.probes, scale, &Probe::data_scale) == 0 && scale * tipping.bytes < 1e18)
      scales.push_back(scale);
  }
  probe(tipping, model, scales, run);
  for (int round = 0; round < refinements; ++round) {
    const auto ends = bracket(tipping.probes);
    if (!ends) return;
    const double low = ends->first.data_scale;
    const double high = ends->second.data_scale;
    probe(tipping, model, {low > 0 ? std::sqrt(low * high) : high / 2}, run);
  }
}

}  // namespace

std::optional<Tipping> find_tipping(const std::vector<Prediction>& results, const RunFunction& run) {
  const auto model = std::ranges::find_if(results, [&](const Prediction& result) {
    const auto kind = result.scenario.stages.front().channel.value_or(result.scenario.placement.channel);
    return is_at(result, Proximity::on_node) && kind != ChannelKind::shallow && result.outcome.frame_bytes > 0 &&
           off_node_match(result, results) != nullptr;
  });
  if (model == results.end()) return std::nullopt;

  Tipping tipping{base::format("ratio {}, every {}", base::number_to_text(model->ratio()), model->scenario.every)};
  tipping.bytes = model->outcome.frame_bytes / model->scenario.stages.front().data_scale;
  for (const Prediction& result : results) {
    const Prediction* match =
        differ_at_most_in(*model, result, {"data-scale"}) ? off_node_match(result, results) : nullptr;
    if (match != nullptr)
      tipping.probes.push_back(
          {result.scenario.stages.front().data_scale, result.outcome.makespan, match->outcome.makespan});
  }
  std::ranges::sort(tipping.probes, {}, &Probe::data_scale);
  // A program takes long to run, so only the data scales that the plan gives are tried.
  if (!model->scenario.simulation.program) search(tipping, *model, run);
  tipping.off_node_wins_at_first = off_node_wins(tipping.probes.front());
  if (const auto ends = bracket(tipping.probes)) {
    const auto& [low, high] = *ends;
    const double before = low.off_node - low.on_node;
    const double part = std::clamp(before / (before - (high.off_node - high.on_node)), 0.0, 1.0);
    tipping.data_scale = low.data_scale + part * (high.data_scale - low.data_scale);
  }
  return tipping;
}

std::string Tipping::describe() const {
  const char* first = off_node_wins_at_first ? "off-node" : "on-node";
  if (data_scale) {
    const bool is_slight = std::ranges::all_of(probes, [&](const Probe& probe) {
      return probe.data_scale > *data_scale || std::abs(probe.off_node - probe.on_node) < 0.01 * probe.on_node;
    });
    return base::format(
        "With {}, {} is faster{} up to a data-scale of {}, which is {} for each analysis. Above that, {} is.", of,
        first, is_slight ? ", by under 1%," : "", base::number_to_text(*data_scale),
        base::amount_to_text(*data_scale * bytes, "B"), off_node_wins_at_first ? "on-node" : "off-node");
  }
  return base::format("With {}, there is no tipping point: {} is {} at each data-scale tried, from {} to {}.", of,
                      first, off_node_wins_at_first ? "faster" : "at least as fast",
                      base::number_to_text(probes.front().data_scale), base::number_to_text(probes.back().data_scale));
}

}  // namespace steer::planner
