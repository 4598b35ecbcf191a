#include "proxy/relay/flow_control.hpp"

#include <algorithm>
#include <utility>

namespace steer::proxy {
namespace {

// A message costs one credit, and one more for each so many bytes.
constexpr std::size_t bytes_of_a_credit = 64 << 10;
constexpr double most_credit = 128;
constexpr double credit_a_second = 32;
constexpr std::uint32_t least_claim = 16;
constexpr auto time_to_recover = std::chrono::seconds(10);  // after this, any client has full credit

}  // namespace

std::optional<std::uint32_t> FlowControl::spend(const std::string& client, std::size_t bytes, Time now) {
  if (allowances_.size() > size_to_sweep_) {
    std::erase_if(allowances_, [&](const auto& entry) { return now - entry.second.since > time_to_recover; });
    size_to_sweep_ = 2 * allowances_.size() + 64;
  }
  auto& [credit, unclaimed, since] = allowances_.try_emplace(client, Allowance{most_credit, 0, now}).first->second;
  const std::chrono::duration<double> passed = now - std::exchange(since, now);
  credit = std::min(credit + passed.count() * credit_a_second, most_credit);
  if (credit < 1) return std::nullopt;
  const auto cost = static_cast<std::uint32_t>(1 + bytes / bytes_of_a_credit);
  credit -= cost;
  unclaimed += cost;
  return unclaimed < least_claim ? 0 : std::exchange(unclaimed, 0);
}

void FlowControl::refund(const std::string& client, std::uint32_t credit) {
  if (const auto known = allowances_.find(client); known != allowances_.end()) known->second.credit += credit;
}

}  // namespace steer::proxy
