#include "proxy/courier.hpp"

namespace steer::proxy {
namespace {

constexpr std::size_t most_under_way = 16;
constexpr std::size_t most_waiting_of_a_route = 64;
constexpr std::size_t most_waiting = 8192;
constexpr std::size_t largest_errand = 16 << 10;
constexpr auto patience = std::chrono::seconds(3);  // its rank may have died

}  // namespace

void Courier::post(wire::RelayT errand) {
  Queue& queue = queues_.at(errand.role == wire::Role::reader ? 1 : 0);
  if (queue.errands.size() == most_waiting || errand.message.size() > largest_errand) return;
  std::size_t& waiting = queue.of_route[errand.route];
  if (waiting == most_waiting_of_a_route) return;
  ++waiting;
  queue.errands.push_back(std::move(errand));
}

std::optional<wire::RelayT> Courier::take_due(Time now) {
  while (!under_way_.empty() && under_way_.begin()->second <= now) under_way_.erase(under_way_.begin());
  if (under_way_.size() == most_under_way) return std::nullopt;
  if (!queues_.at(1 - turn_).errands.empty()) turn_ = 1 - turn_;
  Queue& queue = queues_.at(turn_);
  if (queue.errands.empty()) return std::nullopt;
  wire::RelayT errand = std::move(queue.errands.front());
  queue.errands.pop_front();
  if (--queue.of_route.at(errand.route) == 0) queue.of_route.erase(errand.route);
  errand.ticket = ++last_ticket_;
  under_way_[errand.ticket] = now + patience;
  return errand;
}

protocol::Deadline Courier::next_due() const {
  if (under_way_.empty() || (queues_[0].errands.empty() && queues_[1].errands.empty())) return std::nullopt;
  return under_way_.begin()->second;
}

}  // namespace steer::proxy
