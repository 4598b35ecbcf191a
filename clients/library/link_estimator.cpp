#include "clients/library/link_estimator.hpp"

#include <algorithm>

namespace steer::client {
namespace {

using namespace std::chrono_literals;

constexpr double slow_bytes_a_second = 40e6;  // a few times slower than a rank can compress
constexpr std::size_t least_sample_bytes = 2 << 20;
constexpr auto least_sample_time = 500ms;

}  // namespace

void LinkEstimator::on_chunk(const Arrival& arrival) {
  if (arrival.under_way < 400ms) window_ = std::min(window_ + 1, widest_window);
  if (arrival.under_way > 1s) window_ = std::max<std::size_t>(window_ - 1, 1);
  longest_wait_ = std::max(arrival.waited, 0.75 * longest_wait_);

  sum_ = {sum_.bytes + arrival.bytes, sum_.waited + arrival.waited, {}, sum_.compressing + arrival.compressing};
  if (sum_.bytes < least_sample_bytes && sum_.waited < least_sample_time) return;
  // If compression takes much of the time, then the rank is slow, and not the link.
  const bool waits_for_the_link = sum_.compressing < 0.4 * sum_.waited;
  is_slow_ = waits_for_the_link && static_cast<double>(sum_.bytes) < slow_bytes_a_second * sum_.waited.count();
  sum_ = {};
}

Seconds LinkEstimator::retry_timeout() const {
  return std::clamp<Seconds>(2 * longest_wait_, 1500ms, 30s);
}

}  // namespace steer::client
