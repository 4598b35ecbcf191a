#include "clients/library/wait.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::client {

using base::Clock;

Wait::Wait(const Options& options, bool is_persistent)
    : options_(&options), is_persistent_(is_persistent), start_(Clock::now()) {
  constexpr std::chrono::duration<double> for_ever{1e9};  // more would overflow the clock
  if (options.timeout)
    deadline_ = start_ + std::chrono::duration_cast<Clock::duration>(std::min(*options.timeout, for_ever));
}

std::optional<std::string> Wait::reason_to_stop() const {
  if (options_->interrupted && options_->interrupted()) return "interrupted";
  if (options_->timeout && base::has_passed(deadline_))
    return base::format("timed out after {} s", options_->timeout->count());
  return std::nullopt;
}

Clock::time_point Wait::next_check() const {
  const Clock::time_point now = Clock::now();
  return deadline_ && *deadline_ > now ? std::min(*deadline_, now + tick) : now + tick;
}

void Wait::report(const std::string& what, const std::string& detail) {
  if (std::exchange(awaited_, what) == what || !options_->on_wait) return;
  options_->on_wait(base::format("waiting for {}{}{}", what, what.ends_with('.') ? "" : ".", detail));
}

}  // namespace steer::client
