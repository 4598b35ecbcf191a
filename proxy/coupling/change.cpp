#include "proxy/coupling/change.hpp"

#include <algorithm>

namespace steer::proxy {
namespace {

using base::Error;
using base::quote;
using post::ChangeVerb;
using schema::End;

class Rewirer {
 public:
  Rewirer(const schema::Model& model, const post::ChangeT& change, Rewiring& result)
      : model_(model), change_(change), wiring_(result.wiring), subjects_(result.subjects) {}

  void run() {
    const ChangeVerb verb = change_.verb;
    if (verb == ChangeVerb::connect || verb == ChangeVerb::disconnect) return change_conduits();
    if (verb <= ChangeVerb::unsubscribe) return change_subscriptions();
    if (verb > ChangeVerb::MAX) throw Error("the model's proxy does not know this change. Upgrade it.");
    if (verb == ChangeVerb::stop && change_.subject.empty()) return choose_all();
    subjects_ = model_.find_components(change_.subject);
    if (verb == ChangeVerb::policy) change_policies();
    if (verb == ChangeVerb::join || verb == ChangeVerb::resign) change_members(verb == ChangeVerb::join);
  }

 private:
  // Sinks and mappers go on until their senders have exited, so that no result is lost.
  void choose_all() {
    for (schema::ComponentId id = 0; id < model_.components.size(); ++id) {
      if (!model_.components[id].only_passes_on()) subjects_.push_back(id);
    }
  }

  std::vector<End> ports(const std::string& name, bool are_inputs) {
    std::vector<End> ends = model_.find_ports(name, are_inputs);
    for (const End end : ends) subjects_.push_back(end.component);
    return ends;
  }

  schema::Filters filters() const {
    schema::Filters all(change_.filters.size());
    std::ranges::transform(change_.filters, all.begin(), schema::parse_filter);
    return all;
  }

  std::uint64_t buffer() const {
    return change_.buffer.empty() ? schema::usual_buffer : schema::parse_bytes(change_.buffer);
  }

  void change_conduits() {
    const std::vector<End> from = ports(change_.subject, false);
    const std::vector<End> to = ports(change_.object, true);
    if (change_.verb == ChangeVerb::connect) {
      for (const auto& [sender, receiver] : schema::pair_ports(from, to))
        wiring_.conduits.push_back({sender, receiver, filters(), buffer()});
      return;
    }
    const auto is_meant = [&](const schema::Conduit& conduit) {
      return std::ranges::binary_search(from, conduit.from) && std::ranges::binary_search(to, conduit.to);
    };
    if (std::erase_if(wiring_.conduits, is_meant) != 0) return;
    throw Error(
        "no conduit leads from {} to {}. `steer model status` lists them. One of a topic ends with unsubscribe.",
        change_.subject, change_.object);
  }

  void change_subscriptions() {
    const bool subscribes = change_.verb >= ChangeVerb::subscribe;
    const std::vector<End> ends = ports(change_.subject, subscribes);
    const std::string& topic = change_.object;
    if (topic.empty() || base::printable(topic) != topic)
      throw Error("{} is not a name for a topic. Give a word.", quote(topic));
    const std::size_t had = std::erase_if(wiring_.subscriptions, [&](const schema::TopicPort& one) {
      return one.topic == topic && std::ranges::binary_search(ends, one.port);
    });
    const bool adds = change_.verb == ChangeVerb::publish || change_.verb == ChangeVerb::subscribe;
    if (adds == (had != 0)) {
      throw Error(
          "{} {} {} to the topic {}. {}", change_.subject, adds ? "does already" : "does not",
          subscribes ? "subscribe" : "publish", quote(topic),
          adds ? "To change its filters, end that first." : "`steer model status` lists the conduits of topics.");
    }
    for (const End end : adds ? ends : std::vector<End>())
      wiring_.subscriptions.push_back({end, topic, filters(), buffer()});
  }

  void change_policies() {
    const std::vector<std::string> names{"neither", "regulating", "constrained", "both"};
    const auto bits = std::ranges::find(names, base::lower(change_.object)) - names.begin();
    if (bits == std::ssize(names))
      throw Error("no policy is called {}. {}", quote(change_.object), base::suggest(change_.object, names));
    for (const schema::ComponentId subject : subjects_) {
      schema::Policy& policy = wiring_.policies[subject];
      policy.is_regulating = (bits & 1) != 0;
      policy.is_constrained = (bits & 2) != 0;
      if (!change_.lookahead.empty())
        policy.lookahead = schema::parse_real("the lookahead", change_.lookahead, schema::Sign::not_negative);
    }
  }

  void change_members(bool joins) {
    if (std::ranges::all_of(subjects_,
                            [&](schema::ComponentId subject) { return wiring_.has_joined[subject] == joins; }))
      throw Error("{} has {} already. See `steer model status`.", change_.subject, joins ? "joined" : "resigned");
    for (const schema::ComponentId subject : subjects_) wiring_.has_joined[subject] = joins;
  }

  const schema::Model& model_;
  const post::ChangeT& change_;
  schema::Wiring& wiring_;
  std::vector<schema::ComponentId>& subjects_;
};

}  // namespace

Rewiring rewire(const schema::Model& model, const schema::Wiring& wiring, const post::ChangeT& change) {
  Rewiring result{change.verb, wiring};
  Rewirer(model, change, result).run();
  std::ranges::sort(result.subjects);
  result.subjects.erase(std::ranges::unique(result.subjects).begin(), result.subjects.end());
  result.conduits = conduits_of(model, result.wiring);
  if (const auto cycle = cycle_without_lookahead(result.wiring, result.conduits); !cycle.empty())
    throw Error("{}", explain_cycle(model, cycle));
  return result;
}

std::string to_text(const post::ChangeT& change) {
  std::vector<std::string> words{EnumNameChangeVerb(change.verb)};
  const auto add = [&](const char* option, const std::string& word) {
    if (!word.empty()) words.push_back(option + base::shell_word(word));
  };
  add("", change.subject);
  add("", change.object);
  for (const std::string& filter : change.filters) add("--filter ", filter);
  add("--lookahead ", change.lookahead);
  add("--buffer ", change.buffer);
  return base::join(words, " ");
}

}  // namespace steer::proxy
