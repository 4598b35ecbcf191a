#include "proxy/coupling/registry.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace steer::proxy {

Registry::Registry(schema::Model given) : model(std::move(given)), lives(model.components.size()) {
  for (schema::ComponentId id = 0; id < model.components.size(); ++id) {
    Process& process = processes[model.components[id].process];
    process.components.push_back(id);
    process.is_wanted = model.components[id].starts_by_itself;
    member_of(id);
  }
}

Number Registry::member_of(schema::ComponentId component, std::uint32_t rank) {
  Number& number = lives[component].members[rank];
  if (number == 0) members[number = ++last_number] = {component, rank};
  return number;
}

Number Registry::add_lane(Lane lane) {
  const Number number = ++last_number;
  for (const Number end : std::set{lane.from, lane.to}) members.at(end).lanes.push_back(number);
  lanes[number] = std::move(lane);
  place(number);
  return number;
}

bool Registry::share_an_arena(const Member& a, const Member& b) const {
  if (a.party == 0 || b.party == 0) return false;
  const Correspondent& one = parties.at(a.party);
  const Correspondent& other = parties.at(b.party);
  return one.has_arrived && other.has_arrived && one.arena.inode() == other.arena.inode() &&
         one.arena.kernel() == other.arena.kernel();
}

void Registry::place(Number number) {
  Lane& lane = lanes.at(number);
  const Member& from = members.at(lane.from);
  const Member& to = members.at(lane.to);
  const auto has_arrived = [&](const Member& member) {
    return member.party != 0 && parties.at(member.party).has_arrived;
  };
  if (lane.is_far || !has_arrived(from) || !has_arrived(to) || share_an_arena(from, to)) return;
  lane.is_far = true;
  const bool compresses =
      std::ranges::count(lane.conduit->filters, schema::Filter::Kind::compress, &schema::Filter::kind) != 0;
  order(from.party, protocol::item_of(post::FarT{{}, number, to.party, compresses}));
}

void Registry::order(Party party, std::string item) {
  Correspondent& to = parties.at(party);
  if (to.has_departed) return;
  to.orders.push_back(std::move(item));
  have_news.insert(party);
}

void Registry::order(Number number, std::vector<post::StepT> steps, std::uint64_t change, std::uint8_t phase) {
  Member& member = members.at(number);
  if (member.has_left && member.party == 0) return;
  ++member.orders;
  post::OrdersT orders;
  orders.member = number;
  orders.change = change;
  orders.phase = phase;
  for (post::StepT& step : steps) orders.steps.push_back(std::make_unique<post::StepT>(std::move(step)));
  std::string item = protocol::item_of(std::move(orders));
  member.party == 0 ? member.mailbox.push_back(std::move(item)) : order(member.party, std::move(item));
}

void Registry::order(Number member, post::StepT step) {
  order(member, {std::move(step)}, 0, 0);
}

std::string Registry::name_of(const Member& member) const {
  const std::string& id = model.components[member.component].id;
  return member.rank == 0 ? id : base::format("{} (rank {})", id, member.rank);
}

post::StepT attachment(const Registry& registry, Number lane, bool is_input) {
  const auto& [from, to, conduit, place, is_far, first_send, floor] = registry.lanes.at(lane);
  const Member& sender = registry.members.at(from);
  const Member& receiver = registry.members.at(to);
  // The clocks are rank 0's.
  const bool is_timed =
      registry.model.wiring.policies[sender.component].is_regulating && sender.rank == 0 && receiver.rank == 0;
  post::StepT step{.act = post::Act::attach,
                   .lane = lane,
                   .port = (is_input ? conduit->to : conduit->from).port,
                   .peer = registry.model.name_of(is_input ? conduit->from : conduit->to),
                   .peer_rank = (is_input ? sender : receiver).rank,
                   .place = place,
                   .is_of_a_topic = !conduit->topic.empty(),
                   .buffer = conduit->buffer,
                   .term = is_timed ? registry.lives[sender.component].term : 0,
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

}  // namespace steer::proxy
