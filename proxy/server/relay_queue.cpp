#include "proxy/server/relay_queue.hpp"

namespace steer::proxy {
namespace {

constexpr std::size_t most_under_way = 16;
constexpr std::size_t most_waiting_of_a_route = 64;
constexpr std::size_t most_waiting = 8192;
constexpr std::size_t largest_request = 16 << 10;
constexpr auto timeout = std::chrono::seconds(3);  // its rank may have died

}  // namespace

void RelayQueue::post(wire::RelayT request) {
  Queue& queue = queues_.at(request.role == wire::Role::reader ? 1 : 0);
  if (queue.requests.size() == most_waiting || request.message.size() > largest_request) return;
  std::size_t& waiting = queue.of_route[request.route];
  if (waiting == most_waiting_of_a_route) return;
  ++waiting;
  queue.requests.push_back(std::move(request));
}

std::optional<wire::RelayT> RelayQueue::take_due(Time now) {
  while (!under_way_.empty() && under_way_.begin()->second <= now) under_way_.erase(under_way_.begin());
  if (under_way_.size() == most_under_way) return std::nullopt;
  if (!queues_.at(1 - turn_).requests.empty()) turn_ = 1 - turn_;
  Queue& queue = queues_.at(turn_);
  if (queue.requests.empty()) return std::nullopt;
  wire::RelayT request = std::move(queue.requests.front());
  queue.requests.pop_front();
  if (--queue.of_route.at(request.route) == 0) queue.of_route.erase(request.route);
  request.ticket = ++last_ticket_;
  under_way_[request.ticket] = now + timeout;
  return request;
}

base::Deadline RelayQueue::next_due() const {
  if (under_way_.empty() || (queues_[0].requests.empty() && queues_[1].requests.empty())) return std::nullopt;
  return under_way_.begin()->second;
}

}  // namespace steer::proxy
