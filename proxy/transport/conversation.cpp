#include "proxy/transport/conversation.hpp"

namespace steer::transport {

std::unique_ptr<wire::AcknowledgementT> Conversation::acknowledgement(std::uint64_t sequence) const {
  return std::make_unique<wire::AcknowledgementT>(wire::AcknowledgementT{{},
                                                                         id_,
                                                                         sequence,
                                                                         std::max(sequence, buffer_.sent()),
                                                                         buffer_.confirmed(),
                                                                         buffer_.received(),
                                                                         sequence == 0 && misses_some()});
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
