// Reads <conduit>, <publish>, <subscribe> and <open>.
#include <algorithm>
#include <utility>

#include "xml-schema/coupling/model_draft.hpp"
#include "xml-schema/coupling/wiring.hpp"

namespace steer::schema {
namespace {

// A source has nothing to compute, so it fills whatever buffer it has.
constexpr std::uint64_t buffer_of_a_source = 64 << 10;

class WiringReader {
 public:
  explicit WiringReader(ModelDraft& draft) : draft_(draft), model_(draft.model), wiring_(draft.model.wiring) {}

  void read(const Element& element) {
    if (element.name() == "conduit") return read_conduit(element);
    element.name() == "open" ? read_open(element) : read_subscription(element);
  }

  void check() {
    std::vector<std::pair<End, End>> pairs;
    pairs.reserve(wiring_.conduits.size());
    for (const Conduit& conduit : wiring_.conduits) pairs.emplace_back(conduit.from, conduit.to);
    check_topics(pairs);
    infer_types_of_parts(draft_, pairs);
    infer_policies_of_mappers(draft_, pairs);
    // One error is enough for all the instances of a set.
    const Element* failed = nullptr;
    for (const Conduit& conduit : wiring_.conduits) {
      const Element* element = elements_.at({conduit.from, conduit.to});
      if (element == std::exchange(failed, element) || misread_.contains(element)) continue;
      element->attempt("", [&] {
        fitted(model_, conduit);
        failed = nullptr;
      });
    }
    if (draft_.elements.empty() || draft_.elements.front().has_errors()) return;
    check_whole();
    check_connected();
  }

 private:
  std::vector<End> read_ports(const Element& element, const char* attribute, std::optional<bool> are_inputs) {
    element.require(attribute, "COMPONENT.PORT");
    const auto name = element.text(attribute);
    std::vector<End> ends;
    if (!name || draft_.broken.contains(name->substr(0, name->find_first_of(".[")))) return ends;
    element.attempt(attribute, [&] { ends = model_.find_ports(*name, are_inputs); });
    return ends;
  }

  Filters read_filters(const Element& parent) {
    Filters filters;
    const std::vector<Element> elements = parent.children({"filter"});
    for (const Element& element : elements) {
      element.children({});
      element.require("use", "scale");
      const auto index = element.keyword("use", filter_names());
      if (!index) continue;
      const auto kind = static_cast<Filter::Kind>(*index);
      Names names = attributes_of(kind);
      std::map<std::string, std::string> attributes;
      for (const std::string& name : names) {
        if (const auto text = element.text(name.c_str())) attributes[name] = *text;
      }
      if (attributes.contains("library")) draft_.look_for(element, "library", attributes["library"]);
      names.emplace_back("use");
      element.allow(names);
      element.attempt("", [&] { filters.push_back(make_filter(kind, attributes)); });
    }
    if (filters.size() != elements.size()) misread_.insert(&parent);
    return filters;
  }

  static std::uint64_t read_buffer(const Element& element, std::uint64_t buffer) {
    if (const auto text = element.text("buffer")) element.attempt("buffer", [&] { buffer = parse_bytes(*text); });
    return buffer;
  }

  void read_conduit(const Element& element) {
    element.allow({"from", "to", "shift", "wrap", "buffer"});
    const std::vector<End> from = read_ports(element, "from", false);
    const std::vector<End> to = read_ports(element, "to", true);
    const Filters filters = read_filters(element);
    if (from.empty() || to.empty()) return;
    const bool is_of_a_source = model_.components[from.front().component].part == BuiltInPart::source;
    const std::uint64_t buffer = read_buffer(element, is_of_a_source ? buffer_of_a_source : usual_buffer);
    int shift = 0;
    if (const auto text = element.text("shift"))
      element.attempt("shift",
                      [&] { shift = static_cast<int>(std::get<std::int64_t>(parse_value(*text, Type::int32))); });
    element.attempt("", [&] {
      for (const auto& pair : pair_ports(from, to, shift, element.truth("wrap").value_or(false))) {
        if (const auto [known, is_new] = elements_.emplace(pair, &element); !is_new) {
          throw base::Error("{} is already connected to {}, on line {}. Keep one.", model_.name_of(pair.first),
                            model_.name_of(pair.second), known->second->line());
        }
        wiring_.conduits.push_back({pair.first, pair.second, filters, buffer});
        if (wiring_.conduits.size() > most_conduits)
          throw base::Error("this is past the limit of {} conduits. Give fewer.", most_conduits);
      }
    });
  }

  void read_subscription(const Element& element) {
    const bool subscribes = element.name() == "subscribe";
    element.allow(subscribes ? Names{"port", "topic", "buffer"} : Names{"port", "topic"});
    element.require("topic", "NAME");
    const TopicPort pattern{
        {}, element.text("topic").value_or(""), read_filters(element), read_buffer(element, usual_buffer)};
    if (element.text("topic") == "") element.error("topic", "the topic has no name. Give one.");
    for (const End end : read_ports(element, "port", subscribes)) {
      if (!subscribed_.emplace(std::pair(pattern.topic, end), &element).second)
        return element.error("", "{} already has the topic {}. Keep one.", model_.name_of(end),
                             base::quote(pattern.topic));
      wiring_.subscriptions.emplace_back(pattern).port = end;
    }
  }

  void read_open(const Element& element) {
    element.allow({"port"});
    element.children({});
    for (const End end : read_ports(element, "port", std::nullopt)) open_.insert(end);
  }

  // Pairs each port of a topic with one port on the other side of that topic.
  void check_topics(std::vector<std::pair<End, End>>& pairs) const {
    std::map<std::pair<std::string_view, bool>, End> examples;
    for (const TopicPort& one : wiring_.subscriptions) examples[{one.topic, model_.port(one.port).is_input}] = one.port;
    for (const TopicPort& one : wiring_.subscriptions) {
      const bool subscribes = model_.port(one.port).is_input;
      if (const auto other = examples.find({one.topic, !subscribes}); other != examples.end()) {
        pairs.push_back(subscribes ? std::pair(other->second, one.port) : std::pair(one.port, other->second));
      } else {
        subscribed_.at({one.topic, one.port})
            ->warn("topic",
                   base::format("nothing {} to the topic {}. Check its spelling, or add that while the model runs.",
                                subscribes ? "publishes" : "subscribes", base::quote(one.topic)));
      }
    }
  }

  void check_whole() const {
    std::vector<Conduit> conduits;
    try {
      conduits = conduits_of(model_, wiring_);
    } catch (const WiringError& failure) {
      return element_of(failure.conduit).error("", failure.what());
    }
    if (const auto cycle = cycle_without_lookahead(wiring_, conduits); !cycle.empty())
      element_of(*cycle.front()).error("", explain_cycle(model_, cycle));
  }

  const Element& element_of(const Conduit& conduit) const {
    return conduit.topic.empty() ? *elements_.at({conduit.from, conduit.to})
                                 : *subscribed_.at({conduit.topic, conduit.to});
  }

  void check_connected() const {
    std::map<std::pair<std::size_t, std::uint32_t>, std::vector<End>> loose;  // by element and port
    for (const End end : unconnected_ports(model_)) {
      if (!open_.contains(end)) loose[{draft_.elements[end.component].offset(), end.port}].push_back(end);
    }
    for (const auto& [place, ends] : loose) {
      Names names(ends.size());
      std::ranges::transform(ends, names.begin(), [&](End end) { return model_.name_of(end); });
      const bool is_input = model_.port(ends.front()).is_input;
      const std::string message =
          base::format("the {} {} {} unconnected{}. Add a <conduit>, or <open port=\"{}\"/> if that is meant.",
                       is_input ? "input" : "output", base::enumerate(names, "and"), names.size() == 1 ? "is" : "are",
                       is_input ? "" : ", so its messages go nowhere", names.front());
      const Element& element = draft_.elements[ends.front().component];
      is_input ? element.error("", message) : element.warn("", message);
    }
  }

  ModelDraft& draft_;
  const Model& model_;
  Wiring& wiring_;
  std::map<std::pair<End, End>, const Element*> elements_;
  std::map<std::pair<std::string, End>, const Element*> subscribed_;
  std::set<End> open_;
  std::set<const Element*> misread_;  // elements from which a faulty filter was dropped
};

}  // namespace

void read_wiring(const std::vector<Element>& elements, ModelDraft& draft) {
  WiringReader reader(draft);
  for (const Element& element : elements) {
    if (!element.has_too_many_errors()) reader.read(element);
  }
  reader.check();
}

}  // namespace steer::schema
