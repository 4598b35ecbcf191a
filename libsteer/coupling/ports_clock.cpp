// The part of Ports that advances the clock.
#include <algorithm>

#include "libsteer/coupling/ports.hpp"

namespace steer::coupling {

using post::MemberActivity;

void Ports::announce(bool lanes_have_changed) {
  if (std::exchange(announced_, time_.promise()) == time_.promise() && !lanes_have_changed) return;
  for (const LocalPort& port : ports_) {
    for (const auto& outlet : port.outlets) outlet->announce(announced_);
  }
}

PortResult Ports::try_advance() {
  end_wait();
  const bool seeks = time_.is_seeking();
  const bool is_constrained = time_.policy().is_constrained;
  announce();
  if (!is_constrained && !seeks) return time_.grant(), PortResult::done;
  for (LocalPort& port : ports_) collect(port);
  const auto each_inlet = [&](auto visit) {
    for (const LocalPort& port : ports_) {
      for (const auto& inlet : port.inlets) visit(*inlet);
    }
  };
  if (seeks) {
    double bound = never;
    Timekeeper::Stamp next;
    each_inlet([&](const Inlet& inlet) {
      bound = std::min(bound, inlet.bound());
      if (const Timekeeper::Stamp own = inlet.earliest_after(time_.granted()); own.time < next.time) next = own;
    });
    time_.aim(bound, next);
    announce();
  }
  each_inlet([&](Inlet& inlet) {
    if (is_constrained && !inlet.has_passed(time_)) awaited_inlets_.push_back(&inlet);
  });
  if (awaited_inlets_.empty()) {
    each_inlet([&](Inlet& inlet) { inlet.reach(time_); });
    return time_.grant(), PortResult::done;
  }
  if (is_stopped_) return end_wait(), time_.withdraw(), PortResult::stopped;
  // A member that seeks cannot advance until its slowest senders do.
  const double slowest = std::ranges::min(awaited_inlets_, {}, &Inlet::bound)->bound();
  if (seeks) std::erase_if(awaited_inlets_, [&](const Inlet* inlet) { return inlet->bound() > slowest; });
  make_room();
  return wait(seeks ? MemberActivity::seeking : MemberActivity::advancing, nullptr);
}

void Ports::skip_to(const post::HorizonT& horizon) {
  if (horizon.wait != waits_ || orders_seen_ != horizon.orders_seen) return;
  if (horizon.is_stuck && (activity_ == MemberActivity::seeking || activity_ == MemberActivity::advancing) &&
      horizon.time > time_.target()) {
    time_.narrow(horizon.time - time_.target());
    ++events_;
  } else if (!horizon.is_stuck && activity_ == MemberActivity::seeking) {
    // A message that arrived after the state was reported may be before the target, but never before the horizon.
    time_.skip_to(horizon.time);
    ++events_;
  }
}

}  // namespace steer::coupling
