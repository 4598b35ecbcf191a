#include "proxy/model/field_lanes.hpp"

#include <algorithm>

#include "proxy/protocol/patterns.hpp"
#include "redistribution/plan.hpp"

namespace steer::proxy {
namespace {

using post::Act;
using schema::End;

// It is complete once each rank has a layout or has left.
struct Side {
  Side(const Roster& roster, End end) {
    const Life& life = roster.lives[end.component];
    for (const auto& [rank, number] : life.members) {
      const Member& member = roster.members.at(number);
      const auto layout = member.layouts.find(end.port);
      if (layout != member.layouts.end()) known.emplace_back(number, &layout->second);
      if (layout == member.layouts.end() && !member.has_left) missing.push_back(number);
    }
    is_complete = missing.empty() && (life.members.size() == life.ranks ||
                                      roster.processes.at(roster.model.components[end.component].process).has_exited);
  }

  std::vector<std::pair<Number, const post::LayoutT*>> known;  // by rank
  std::vector<Number> missing;
  bool is_complete = false;
};

void lay(Roster& roster, Number first_lane, const Side& senders, const Side& receivers) {
  const Lane first = roster.lanes.at(first_lane);
  std::vector<std::vector<redistribution::Pattern>> wanted;
  wanted.reserve(receivers.known.size());
  for (const auto& [number, layout] : receivers.known) wanted.push_back(protocol::patterns_from(layout->patterns));
  const redistribution::Planner planner(wanted);
  for (const auto& [from, owned] : senders.known) {
    redistribution::Plan plan = planner.plan(protocol::patterns_from(owned->patterns));
    // Rank 0 tells every receiver the time, and the end, even one that gets no cell.
    for (std::size_t i = 0; i < wanted.size() && from == first.from; ++i) plan[i];
    for (const auto& [consumer, pieces] : plan) {
      const auto [to, needed] = receivers.known[consumer];
      const bool is_first = from == first.from && to == first.to;
      if (!is_first && (roster.members.at(from).has_left || roster.members.at(to).has_left)) continue;
      const Number lane = is_first ? first_lane : roster.add_lane({from, to, first.conduit, first.place});
      if (!is_first) roster.order(from, attachment(roster, lane, false));
      if (!is_first) roster.order(to, attachment(roster, lane, true));
      roster.order(from, {.act = Act::lay,
                          .lane = lane,
                          .port = first.conduit->from.port,
                          .shape = needed->shape,
                          .patterns = needed->patterns});
      roster.order(to, {.act = Act::lay,
                        .lane = lane,
                        .port = first.conduit->to.port,
                        .shape = owned->shape,
                        .patterns = owned->patterns});
    }
  }
}

}  // namespace

void FieldLanes::lay_what_can_be(Roster& roster) {
  std::set<End> concerned;
  std::erase_if(unlaid_, [&](Number lane) {
    const schema::Conduit& conduit = *roster.lanes.at(lane).conduit;
    const Side senders(roster, conduit.from);
    const Side receivers(roster, conduit.to);
    if (!senders.is_complete || !receivers.is_complete) return false;
    lay(roster, lane, senders, receivers);
    concerned.insert({conduit.from, conduit.to});
    return true;
  });
  for (const Number lane : unlaid_) concerned.erase(roster.lanes.at(lane).conduit->from);
  for (const End end : concerned) {
    for (const auto& [rank, member] : roster.lives[end.component].members)
      roster.order(member, {.act = Act::plan, .port = end.port});
  }
}

std::vector<Number> FieldLanes::awaited_by(const Roster& roster, const Member& member, std::uint32_t port) const {
  std::vector<Number> awaited;
  const End own{member.component, port};
  for (const Number lane : unlaid_) {
    const schema::Conduit& conduit = *roster.lanes.at(lane).conduit;
    if (conduit.from != own && conduit.to != own) continue;
    for (const End end : {conduit.from, conduit.to})
      std::ranges::copy(Side(roster, end).missing, std::back_inserter(awaited));
  }
  return awaited;
}

}  // namespace steer::proxy
