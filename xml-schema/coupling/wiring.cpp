#include "xml-schema/coupling/wiring.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "xml-schema/coupling/field_places.hpp"
#include "xml-schema/coupling/simulated_time.hpp"

namespace steer::schema {
namespace {

void add_conduits_of_topics(const Model& model, const Wiring& wiring, std::vector<Conduit>& conduits) {
  std::map<std::string_view, std::vector<const TopicPort*>> publishers;
  for (const TopicPort& one : wiring.subscriptions) {
    if (!model.port(one.port).is_input) publishers[one.topic].push_back(&one);
  }
  for (const TopicPort& subscriber : wiring.subscriptions) {
    if (!model.port(subscriber.port).is_input) continue;
    for (const TopicPort* publisher : publishers[subscriber.topic]) {
      if (publisher->port.component == subscriber.port.component) continue;
      Filters filters = publisher->filters;
      filters.insert(filters.end(), subscriber.filters.begin(), subscriber.filters.end());
      conduits.push_back({publisher->port, subscriber.port, std::move(filters), subscriber.buffer, subscriber.topic});
      if (conduits.size() > most_conduits)
        throw WiringError(
            conduits.back(),
            base::format("the topic {} takes the model past the limit of {} conduits. Give it fewer ports.",
                         base::quote(subscriber.topic), most_conduits));
    }
  }
}

void check_distinct(const Model& model, const std::vector<Conduit>& conduits) {
  std::set<std::pair<End, End>> pairs;
  std::set<End> fields;
  for (const Conduit& conduit : conduits) {
    if (!pairs.emplace(conduit.from, conduit.to).second) {
      throw WiringError(conduit, base::format("{} would get each message of {} twice{}. Connect them once.",
                                              model.name_of(conduit.to), model.name_of(conduit.from),
                                              conduit.topic.empty() ? "" : ", through " + base::quote(conduit.topic)));
    }
    if (!model.port(conduit.to).field.empty() && !fields.insert(conduit.to).second)
      throw WiringError(conduit,
                        base::format("{} carries a field, and so takes one conduit. Add a port for each sender.",
                                     model.name_of(conduit.to)));
  }
}

// The length of a path: how far its receiver may be ahead of its sender, and then minus its number of conduits. So a
// cycle whose times add up to 0 is shorter than the empty path.
using Length = std::pair<double, std::int64_t>;

// Finds a cycle in `ways_in`, which has the conduit by which each component was last reached.
std::vector<const Conduit*> cycle_among(const std::vector<const Conduit*>& ways_in) {
  std::vector<std::size_t> walks(ways_in.size());
  for (std::size_t walk = 1; walk <= ways_in.size(); ++walk) {
    std::size_t at = walk - 1;
    for (; ways_in[at] != nullptr && walks[at] == 0; at = ways_in[at]->from.component) walks[at] = walk;
    if (walks[at] != walk) continue;
    std::vector<const Conduit*> cycle{ways_in[at]};
    while (cycle.back()->from.component != at) cycle.push_back(ways_in[cycle.back()->from.component]);
    std::ranges::reverse(cycle);
    return cycle;
  }
  return {};
}

}  // namespace

std::vector<std::pair<End, End>> pair_ports(const std::vector<End>& from, const std::vector<End>& to, int shift,
                                            bool wraps) {
  std::vector<std::pair<End, End>> pairs;
  if (from.size() != to.size() && (shift != 0 || (from.size() > 1 && to.size() > 1))) {
    throw base::Error("{} instances cannot be paired with {}. Name single ones, as in ID[0], or use a topic.",
                      from.size(), to.size());
  }
  const auto count = std::max(std::ssize(from), std::ssize(to));
  for (std::ptrdiff_t i = 0; i < count; ++i) {
    const std::ptrdiff_t other = wraps ? ((i + shift) % count + count) % count : i + shift;
    if (other >= 0 && other < count) pairs.emplace_back(from[i % from.size()], to[other % to.size()]);
  }
  return pairs;
}

Conduit fitted(const Model& model, Conduit conduit) {
  try {
    conduit.filters = fit_filters(conduit.filters, model.port(conduit.from), model.port(conduit.to),
                                  model.name_of(conduit.from), model.name_of(conduit.to));
    check_places(model, conduit);
  } catch (const base::Error& failure) {
    throw WiringError(conduit, failure.what());
  }
  return conduit;
}

std::vector<Conduit> conduits_of(const Model& model, const Wiring& wiring) {
  std::vector<Conduit> conduits = wiring.conduits;
  add_conduits_of_topics(model, wiring, conduits);
  for (Conduit& conduit : conduits) conduit = fitted(model, std::move(conduit));
  check_distinct(model, conduits);
  std::erase_if(conduits, [&](const Conduit& conduit) {
    return !wiring.has_joined[conduit.from.component] || !wiring.has_joined[conduit.to.component];
  });
  return conduits;
}

// Bellman and Ford's search. With lookahead everywhere, it ends after one round.
std::vector<const Conduit*> cycle_without_lookahead(const Wiring& wiring, const std::vector<Conduit>& conduits) {
  std::vector<std::pair<const Conduit*, double>> binding;
  for (const Conduit& conduit : conduits) {
    const Policy& sender = wiring.policies[conduit.from.component];
    if (!sender.is_regulating || !wiring.policies[conduit.to.component].is_constrained) continue;
    const double shift = shift_of(conduit.filters);
    // The rounding margin is subtracted, so that 0.1 + 0.2 - 0.3 does not count as lookahead.
    binding.emplace_back(&conduit, sender.lookahead + shift - margin_of(sender.lookahead + std::abs(shift), 0));
  }
  std::vector<Length> lengths(wiring.policies.size());
  std::vector<const Conduit*> ways_in(lengths.size());
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (const auto& [conduit, lead] : binding) {
      const Length& before = lengths[conduit->from.component];
      const Length length{before.first + lead, before.second - 1};
      if (length >= lengths[conduit->to.component]) continue;
      lengths[conduit->to.component] = length;
      ways_in[conduit->to.component] = conduit;
      has_changed = true;
    }
    if (auto cycle = cycle_among(ways_in); !cycle.empty()) return cycle;
  }
  return {};
}

std::string explain_cycle(const Model& model, const std::vector<const Conduit*>& cycle) {
  std::vector<std::string> waits;
  waits.reserve(cycle.size());
  for (const Conduit* conduit : cycle)
    waits.push_back(base::format("{} waits for {}", model.name_of(conduit->to), model.name_of(conduit->from)));
  return base::format(
      "this cycle has no lookahead, so it would deadlock: {}. Give one of them a lookahead above 0, or a conduit a "
      "time offset.",
      base::enumerate(waits, "and"));
}

std::vector<End> unconnected_ports(const Model& model) {
  std::set<End> connected;
  for (const Conduit& conduit : model.wiring.conduits) connected.insert({conduit.from, conduit.to});
  for (const TopicPort& subscription : model.wiring.subscriptions) connected.insert(subscription.port);
  std::vector<End> ends;
  for (End end; end.component < model.components.size(); ++end.component) {
    for (end.port = 0; end.port < model.components[end.component].description->ports.size(); ++end.port) {
      if (!model.port(end).is_optional && !connected.contains(end)) ends.push_back(end);
    }
  }
  return ends;
}

}  // namespace steer::schema
