#include "proxy/coupling/unread.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::proxy {

std::vector<std::string> explain_unread(const Registry& registry) {
  struct Count {
    std::uint64_t sent = 0;
    std::uint64_t read = 0;
    std::uint64_t dropped = 0;
  };
  std::map<Number, Count> counts;  // by lane
  for (const auto& [number, member] : registry.members) {
    for (const post::Gauge& gauge : member.rank == 0 ? member.last_gauges : std::vector<post::Gauge>()) {
      Count& count = counts[gauge.lane()];
      count.sent = std::max(count.sent, gauge.messages());
      if (gauge.is_input()) count.read = gauge.delivered();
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
        registry.model.components[sender.component].part == schema::Part::source)
      continue;
    // A subscriber that has left is owed nothing that is published later.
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
