// One end of a conversation between a client and its job, in which nothing is lost, doubled or reordered, whatever
// becomes of the links and the proxies between. A pure state machine.
//
// Each message that counts has the next `sequence`, and is kept until the other end says that it has `heard` it. Every
// message tells how many have been `sent`, so a ping shows a loss, and asks for what is kept to be sent `again`. The
// sender no longer has those up to `settled`.
#pragma once

#include <list>
#include <memory>
#include <string>

#include "proxy/protocol/messages.hpp"

namespace steer::protocol {

class Ledger {
 public:
  explicit Ledger(std::uint64_t conversation) : conversation_(conversation) {}

  // The bytes to send, unless they are more than `largest`: those are not counted.
  template <typename Body>
  std::string count(Body body, std::size_t largest = std::string::npos) {
    ++sent_;
    body.tally = tally(sent_);
    std::string bytes = bytes_of(std::move(body));
    if (bytes.size() > largest) {
      --sent_;
      return bytes;
    }
    kept_bytes_ += bytes.size();
    return kept_.emplace_back(std::move(bytes));
  }
  template <typename Body>
  std::string ping(Body body) const {
    body.tally = tally(0);
    return bytes_of(std::move(body));
  }

  // True for a ping, and for the message that is next. Any other has come twice or too soon, and is to be dropped.
  bool take(const wire::TallyT& tally);
  // Whether the other end has sent what has not come.
  bool misses_some() const { return announced_ > heard_; }
  // Whether some of that has been given up since the last call.
  bool take_loss() { return std::exchange(has_lost_, false); }

  const std::list<std::string>& kept() const { return kept_; }
  std::size_t kept_bytes() const { return kept_bytes_; }
  // They can then never be sent again.
  void forget_kept() { settle(sent_); }

 private:
  std::unique_ptr<wire::TallyT> tally(std::uint64_t sequence) const;
  void settle(std::uint64_t up_to);

  std::uint64_t conversation_;
  std::uint64_t sent_ = 0;
  std::uint64_t settled_ = 0;
  std::uint64_t heard_ = 0;
  std::uint64_t announced_ = 0;  // the most that the other end has said it has sent
  bool has_lost_ = false;
  std::list<std::string> kept_;  // those after `settled_`
  std::size_t kept_bytes_ = 0;
};

}  // namespace steer::protocol
