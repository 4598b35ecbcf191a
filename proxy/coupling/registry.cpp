#include "proxy/coupling/registry.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::proxy {

Registry::Registry(schema::Model given) : model(std::move(given)), runs(model.components.size()) {
  for (schema::ComponentId id = 0; id < model.components.size(); ++id) {
    ModelProcess& process = processes[model.components[id].process];
    process.components.push_back(id);
    process.is_wanted = model.components[id].starts_by_itself;
    member_of(id);
  }
}

SlotId Registry::member_of(schema::ComponentId component, std::uint32_t rank) {
  SlotId& number = runs[component].members[rank];
  if (number == 0) members[number = ++last_number] = {component, rank};
  return number;
}

SlotId Registry::add_lane(Lane lane) {
  const SlotId number = ++last_number;
  for (const SlotId end : std::set{lane.from, lane.to}) members.at(end).lanes.push_back(number);
  lanes[number] = std::move(lane);
  place(number);
  return number;
}

bool Registry::share_an_arena(const Member& a, const Member& b) const {
  if (a.participant == 0 || b.participant == 0) return false;
  const ParticipantRecord& one = participants.at(a.participant);
  const ParticipantRecord& other = participants.at(b.participant);
  return one.has_chosen_arena && other.has_chosen_arena && one.arena.inode() == other.arena.inode() &&
         one.arena.kernel() == other.arena.kernel();
}

void Registry::place(SlotId number) {
  Lane& lane = lanes.at(number);
  const Member& from = members.at(lane.from);
  const Member& to = members.at(lane.to);
  const auto has_chosen_arena = [&](const Member& member) {
    return member.participant != 0 && participants.at(member.participant).has_chosen_arena;
  };
  if (lane.is_remote || !has_chosen_arena(from) || !has_chosen_arena(to) || share_an_arena(from, to)) return;
  lane.is_remote = true;
  const bool compresses =
      std::ranges::count(lane.conduit->filters, schema::Filter::Kind::compress, &schema::Filter::kind) != 0;
  order(from.participant, protocol::item_of(post::RemoteLaneT{{}, number, to.participant, compresses}));
}

void Registry::order(ParticipantId participant, std::string item) {
  ParticipantRecord& to = participants.at(participant);
  if (to.is_unregistered) return;
  to.orders.push_back(std::move(item));
  with_new_orders.insert(participant);
}

void Registry::order(SlotId number, std::vector<post::StepT> steps, std::uint64_t change, std::uint8_t phase) {
  Member& member = members.at(number);
  if (member.has_left && member.participant == 0) return;
  ++member.orders;
  post::OrdersT orders;
  orders.member = number;
  orders.change = change;
  orders.phase = phase;
  for (post::StepT& step : steps) orders.steps.push_back(std::make_unique<post::StepT>(std::move(step)));
  std::string item = protocol::item_of(std::move(orders));
  member.participant == 0 ? member.pending_orders.push_back(std::move(item))
                          : order(member.participant, std::move(item));
}

void Registry::order(SlotId member, post::StepT step) {
  order(member, {std::move(step)}, 0, 0);
}

std::string Registry::name_of(const Member& member) const {
  const std::string& id = model.components[member.component].id;
  return member.rank == 0 ? id : base::format("{} (rank {})", id, member.rank);
}

post::StepT attachment(const Registry& registry, SlotId lane, bool is_input) {
  const auto& [from, to, conduit, place, is_remote, first_send, floor] = registry.lanes.at(lane);
  const Member& sender = registry.members.at(from);
  const Member& receiver = registry.members.at(to);
  // Only rank 0 of a component has a clock.
  const bool is_timed =
      registry.model.wiring.policies[sender.component].is_regulating && sender.rank == 0 && receiver.rank == 0;
  post::StepT step{.kind = post::StepKind::attach,
                   .lane = lane,
                   .port = (is_input ? conduit->to : conduit->from).port,
                   .peer = registry.model.name_of(is_input ? conduit->from : conduit->to),
                   .peer_rank = (is_input ? sender : receiver).rank,
                   .place = place,
                   .is_of_a_topic = !conduit->topic.empty(),
                   .buffer = conduit->buffer,
                   .term = is_timed ? registry.runs[sender.component].term : 0,
                   .floor = floor,
                   .sends = first_send};
  if (is_input) {
    step.lookahead = is_timed ? registry.model.wiring.policies[sender.component].lookahead : 0;
    for (const schema::Filter& filter : conduit->filters) {
      const double size = std::abs(filter.shift);
      if (size > 0 && (step.lookahead == 0 || size < step.lookahead)) step.lookahead = size;
      step.shift += size;
    }
    return step;
  }
  for (const schema::Filter& filter : conduit->filters) {
    // These change no message.
    if (filter.kind == schema::Filter::Kind::compress || filter.kind == schema::Filter::Kind::by_index) continue;
    step.filters.emplace_back(filter.line.factor, filter.line.offset, filter.shift, filter.every, filter.step,
                              filter.start, static_cast<std::uint8_t>(filter.kind));
    if (filter.kind == schema::Filter::Kind::plugin)
      step.plugins.insert(step.plugins.end(), {filter.library, filter.argument});
  }
  return step;
}

std::vector<std::string> explain_unread(const Registry& registry) {
  struct Count {
    std::uint64_t sent = 0;
    std::uint64_t read = 0;
    std::uint64_t dropped = 0;
  };
  std::map<SlotId, Count> counts;  // by lane
  for (const auto& [number, member] : registry.members) {
    for (const post::LaneReport& report : member.rank == 0 ? member.last_reports : std::vector<post::LaneReport>()) {
      Count& count = counts[report.lane()];
      count.sent = std::max(count.sent, report.messages());
      if (report.is_input()) count.read = report.delivered();
    }
    for (const post::Dropped& dropped : member.dropped) counts[dropped.lane()].dropped = dropped.messages();
  }
  std::map<std::pair<schema::End, schema::End>, std::uint64_t> lost;
  for (const auto& [number, count] : counts) {
    const auto lane = registry.lanes.find(number);
    if (lane == registry.lanes.end()) continue;
    const Member& sender = registry.members.at(lane->second.from);
    const Member& receiver = registry.members.at(lane->second.to);
    const schema::Conduit& conduit = *lane->second.conduit;
    if (!receiver.was_stopped || sender.rank != 0 || receiver.rank != 0 ||
        registry.model.components[sender.component].part == schema::BuiltInPart::source)
      continue;
    // Messages that are published after a subscriber has left do not count as lost.
    const std::uint64_t messages = count.sent - count.read + (conduit.topic.empty() ? count.dropped : 0);
    if (messages != 0) lost[{conduit.from, conduit.to}] += messages;
  }
  constexpr std::size_t most_sentences = 20;
  std::vector<std::string> sentences;
  for (const auto& [ends, messages] : lost) {
    if (sentences.size() == most_sentences) break;
    sentences.push_back(base::format(
        "{} never read {} message{} from {}, since it was told to stop. To lose none, stop only the senders.",
        registry.model.name_of(ends.second), messages, messages == 1 ? "" : "s", registry.model.name_of(ends.first)));
  }
  if (lost.size() > most_sentences)
    sentences.push_back(base::format("{} more conduits have unread messages.", lost.size() - most_sentences));
  return sentences;
}

}  // namespace steer::proxy
