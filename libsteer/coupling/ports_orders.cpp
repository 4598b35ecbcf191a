// The part of Ports that applies the registrar's orders and reports to the registrar.
#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "libsteer/coupling/ports.hpp"

namespace steer::coupling {
namespace {

using post::Ending;
using post::StepKind;

template <typename End>
End* end_of(const std::vector<std::unique_ptr<End>>& ends, SlotId lane) {
  const auto found = std::ranges::find_if(ends, [&](const auto& end) { return end->lane == lane; });
  return found == ends.end() ? nullptr : found->get();
}

template <typename End>
void insert(std::vector<std::unique_ptr<End>>& ends, std::unique_ptr<End> end) {
  const auto after = std::ranges::upper_bound(ends, end->place, {}, [](const auto& other) { return other->place; });
  ends.insert(after, std::move(end));
}

}  // namespace

void Ports::apply_orders(const post::OrdersT& orders) {
  end_wait();  // the awaited lanes may be removed, and a call that waits tries again
  for (const auto& step : orders.steps) apply_step(*step);
  announce(true);
  ++orders_seen_;
  ++events_;
}

post::ChangeAnswerT Ports::answer(const post::OrdersT& orders) const {
  return {{}, number_, orders.change, orders.phase, time_.past(), time_.clock(), "", "", "", progress()};
}

void Ports::apply_step(const post::StepT& step) {
  if (step.kind == StepKind::set_policy)
    return time_.set_policy({step.is_regulating, step.is_constrained, step.lookahead});
  if (step.kind == StepKind::stop) return void(is_stopped_ = true);
  LocalPort& port = ports_.at(step.port);
  if (step.kind == StepKind::attach) return attach(port, step);
  if (step.kind == StepKind::end) return end(port, step.lane, step.ending);
  if (step.kind == StepKind::open_gate || step.kind == StepKind::close_gate)
    return void(port.is_planned = step.kind == StepKind::open_gate);
  if (Inlet* inlet = end_of(port.inlets, step.lane)) {
    if (step.kind == StepKind::hold) inlet->hold(step.term);
    if (step.kind == StepKind::set_layout) inlet->share.set_peer_layout(step);
    if (step.kind == StepKind::detach)
      std::erase_if(port.inlets, [&](const auto& other) { return other.get() == inlet; });
  } else if (Outlet* outlet = end_of(port.outlets, step.lane)) {
    if (step.kind == StepKind::set_layout) outlet->share.set_peer_layout(step);
    if (step.kind == StepKind::grow_buffer) outlet->grow_buffer();
    if (step.kind == StepKind::open && outlet->reader_ending() == Ending::none) {
      time_.stay_after(outlet->open(step.term, step.floor));
      for (const auto& other : port.outlets) {
        if (other->place == outlet->place) other->raise_floor(step.floor);
      }
    }
    if (step.kind != StepKind::detach) return;
    outlet->end_of_sends = step.sends;
    close_ended(port);
  }
}

void Ports::attach(LocalPort& port, const post::StepT& step) {
  if (!port.is_input) {
    auto outlet = std::make_unique<Outlet>(*arena_, step, !port.field.empty(), folder_);
    if (last_state_) return close(std::move(outlet), Ending::exited);
    // Remove the lane to an earlier run of the same receiver.
    std::erase_if(port.outlets, [&](const auto& other) { return other->peer == step.peer && port.field.empty(); });
    return insert(port.outlets, std::move(outlet));
  }
  auto inlet = std::make_unique<Inlet>(*arena_, step);
  if (last_state_) return inlet->leave(is_stopped_ ? Ending::withdrawn : Ending::exited);
  for (const auto& other : port.inlets) {
    if (other->peer == step.peer && port.field.empty()) inlet->predecessor = other.get();
  }
  insert(port.inlets, std::move(inlet));
}

// An ending that the other end has stored itself is kept.
void Ports::end(LocalPort& port, SlotId lane, Ending ending) {
  Slot& slot = arena_->slot(lane);
  Ending none = Ending::none;
  (port.is_input ? slot.ending : slot.reader_ending).compare_exchange_strong(none, ending);
}

void Ports::close(std::unique_ptr<Outlet> outlet, Ending ending) {
  outlet->close(ending);
  if (outlet->writer().messages() != 0) unread_.push_back(&outlet->writer().slot());
  is_awaiting_readers();
}

void Ports::close_ended(LocalPort& port) {
  for (auto& outlet : port.outlets) {
    // The ranks of a field all send the whole of their last message.
    const bool is_busy = !port.field.empty() && outlet->has_backlog();
    if (outlet->end_of_sends <= port.sends && !is_busy) close(std::move(outlet), Ending::withdrawn);
  }
  std::erase(port.outlets, nullptr);
}

bool Ports::is_awaiting_readers() {
  std::erase_if(unread_, [](const Slot* slot) { return slot->has_reader || slot->reader_ending != Ending::none; });
  return !unread_.empty();
}

void Ports::leave() {
  if (last_state_) return;
  end_wait();
  for (const LocalPort& port : ports_) {
    for (const auto& inlet : port.inlets) inlet->collect(false);  // so that its report counts the unread messages
  }
  post::MemberStateT& last = last_state_.emplace(state());
  last.activity = post::MemberActivity::left;
  last.progress = progress();
  for (LocalPort& port : ports_) {
    release(port);
    for (auto& outlet : std::exchange(port.outlets, {})) {
      if (outlet->dropped() != 0) last.dropped.emplace_back(outlet->lane, outlet->dropped());
      close(std::move(outlet), Ending::exited);
    }
    for (const auto& inlet : std::exchange(port.inlets, {}))
      inlet->leave(is_stopped_ ? Ending::withdrawn : Ending::exited);
  }
}

post::MemberStateT Ports::state() const {
  if (last_state_) return *last_state_;
  post::MemberStateT state{
      {}, number_, 0, orders_seen_, waits_, activity_, awaited_port_, time_.clock(), time_.target()};
  for (const LocalPort& port : ports_) {
    for (const auto& inlet : port.inlets)
      state.reports.push_back(inlet->report(std::ranges::count(awaited_inlets_, inlet.get()) != 0));
    for (const auto& outlet : port.outlets)
      state.reports.push_back(outlet->report(std::ranges::count(awaited_outlets_, outlet.get()) != 0));
  }
  return state;
}

std::string Ports::explain_wait() const {
  constexpr std::size_t most_names = 5;
  std::set<std::string> peers;
  for (const Inlet* inlet : awaited_inlets_) peers.insert(inlet->peer);
  for (const Outlet* outlet : awaited_outlets_) peers.insert(outlet->peer);
  std::vector<std::string> names(peers.begin(), peers.end());
  if (names.size() > most_names) {
    names.resize(most_names);
    names.push_back(base::format("{} more", peers.size() - most_names));
  }
  const std::string whom = base::enumerate(names, activity_ == post::MemberActivity::receiving ? "or" : "and");
  if (activity_ == post::MemberActivity::planning)
    return "both ends of " + ports_[awaited_port_].id + " to publish their field";
  if (activity_ == post::MemberActivity::sending) return whom + " to read";
  if (activity_ != post::MemberActivity::receiving) return base::format("{} to pass the time {}", whom, time_.target());
  return peers.empty() ? "a conduit to " + ports_[awaited_port_].id : "a message from " + whom;
}

bool Ports::trim() {
  bool again = false;
  for (const LocalPort& port : ports_) {
    for (const auto& outlet : port.outlets) again = outlet->writer().trim() || again;
  }
  return again;
}

}  // namespace steer::coupling
