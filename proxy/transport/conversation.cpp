#include "proxy/transport/conversation.hpp"

#include <algorithm>

namespace steer::transport {

std::unique_ptr<wire::AcknowledgementT> Conversation::acknowledgement(std::uint64_t sequence) const {
  const std::uint64_t sent = std::max(sequence, buffer_.sent());
  const bool again = sequence == 0 && misses_some();
  return std::make_unique<wire::AcknowledgementT>(
      wire::AcknowledgementT{{}, id_, sequence, sent, buffer_.confirmed(), buffer_.received(), again});
}

bool Conversation::accept(const wire::AcknowledgementT& theirs) {
  if (theirs.conversation != id_) return false;
  announced_ = std::max(announced_, theirs.sent);
  has_lost_ = has_lost_ || theirs.settled > buffer_.received();
  // An end that has forgotten the conversation goes on from the numbers that the other end gives.
  buffer_.skip_to(theirs.heard, theirs.settled);
  return buffer_.accept(theirs.sequence, theirs.heard) || theirs.sequence == 0;
}

}  // namespace steer::transport
