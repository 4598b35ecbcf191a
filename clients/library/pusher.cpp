#include "clients/library/pusher.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::client {

void Pusher::push(transport::Cells cells) {
  constexpr std::size_t most_parts = 6;  // within what a proxy allows one client
  wait_until_fewer_than(std::min(estimator_.window(), most_parts));
  const std::uint64_t offset = std::exchange(pushed_, pushed_ + cells.bytes.size());
  send(parts_.emplace_back(UnstoredPart{offset, std::move(cells), base::Clock::now()}));
}

void Pusher::send(const UnstoredPart& part) {
  DataConnections::send(connections_->to_job(), protocol::bytes_of(wire::ValuesPushT{{}, lease_, part.offset}),
                        part.cells);
}

bool Pusher::take(const wire::ValuesStoredT& answer) {
  if (answer.lease != lease_) return false;
  if (!answer.failure.empty()) throw Error(Error::Kind::refused, base::printable(answer.failure));
  const std::size_t before = parts_.size();
  for (const auto now = base::Clock::now(); !parts_.empty() && parts_.front().offset < answer.bytes;
       parts_.pop_front()) {
    const UnstoredPart& part = parts_.front();
    estimator_.on_chunk(
        {part.cells.bytes.size(), now - std::max(std::exchange(last_stored_, now), part.sent), now - part.sent});
  }
  return parts_.size() < before;
}

// There is no deadline while the job answers, since its disk may have stalled and may recover.
void Pusher::wait_until_fewer_than(std::size_t parts) {
  constexpr int most_doublings = 4;
  base::Clock::duration stall{};  // in ticks, since this process may itself have been stopped
  for (int retries = 0; parts_.size() >= parts;) {
    auto [messages, has_lost_some] = connections_->receive(wait_->next_check());
    if (messages.empty()) stall += tick;
    for (const transport::ReceivedMessage& received : messages) {
      if (const wire::ValuesStoredT* answer = received.envelope.body.AsValuesStored();
          answer != nullptr && take(*answer)) {
        stall = {};
        retries = 0;
      }
    }
    if (wait_->elapsed() > std::chrono::seconds(1)) wait_->report("the values to reach the job's disk");
    connection_->keep_alive();
    if (const auto reason = wait_->reason_to_stop())
      throw Error(Error::Kind::cancelled, base::format("{}, sending the values. The request was cancelled.", *reason));
    const bool is_late = stall >= estimator_.retry_timeout() * (1 << std::min(retries, most_doublings));
    if (is_late) {
      connections_->check_descriptors();
      connection_->silent_ranks(*wait_);  // this throws if the job has ended, or is silent
      stall = {};
      ++retries;
    }
    if (is_late || has_lost_some) std::ranges::for_each(parts_, [&](const UnstoredPart& part) { send(part); });
  }
}

}  // namespace steer::client
