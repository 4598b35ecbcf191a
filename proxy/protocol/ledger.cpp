#include "proxy/protocol/ledger.hpp"

#include <algorithm>

namespace steer::protocol {

std::unique_ptr<wire::TallyT> Ledger::tally(std::uint64_t sequence) const {
  return std::make_unique<wire::TallyT>(
      wire::TallyT{{}, conversation_, sequence, sent_, settled_, heard_, sequence == 0 && misses_some()});
}

void Ledger::settle(std::uint64_t up_to) {
  for (; settled_ < up_to && !kept_.empty(); ++settled_) {
    kept_bytes_ -= kept_.front().size();
    kept_.pop_front();
  }
  // An end that has forgotten the conversation takes it up where the other says that it stands.
  if (settled_ < up_to) settled_ = sent_ = up_to;
}

bool Ledger::take(const wire::TallyT& tally) {
  if (tally.conversation != conversation_) return false;
  settle(tally.heard);
  announced_ = std::max(announced_, tally.sent);
  has_lost_ = has_lost_ || tally.settled > heard_;
  heard_ = std::max(heard_, tally.settled);
  if (tally.sequence != heard_ + 1) return tally.sequence == 0;
  ++heard_;
  return true;
}

}  // namespace steer::protocol
