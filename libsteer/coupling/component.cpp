#include "libsteer/coupling/component.hpp"

#include <algorithm>
#include <thread>

#include "base/clock.hpp"
#include "libsteer/coupling/port_error.hpp"
#include "libsteer/host/host_guards.hpp"
#include "xml-schema/value.hpp"

namespace steer::coupling {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::Error;

constexpr auto longest_spin = 45us;  // a spin can overrun this by one check of the clock
// A waiting component reports its state to the registrar after this time. The delay only saves messages: a deadlock is
// proved from the states, and not from the time.
constexpr auto short_sleep = 100ms;
constexpr std::uint64_t events_between_reports = 32;

void relax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

std::string folder_of(const post::MemberConfigT& member, const Folders& folders) {
  if (!member.has_own_folder) return folders.model;
  return member.folder.empty() ? folders.run / base::file_name_for(member.component) : folders.model / member.folder;
}

}  // namespace

LocalComponent::LocalComponent(Arena& arena, const post::MemberConfigT& member, const Folders& folders, Tell tell)
    : arena_(&arena),
      number_(member.number),
      rank_(member.rank),
      id_(member.component),
      folder_(folder_of(member, folders)),
      about_{id_.c_str(),
             static_cast<int>(member.index),
             static_cast<int>(member.instances),
             member.step,
             member.duration,
             folder_.c_str()},
      has_fields_(std::ranges::any_of(member.ports, [](const auto& port) { return !port->field.empty(); })),
      tell_(std::move(tell)),
      ports_(arena, member, folders.model) {
  for (const auto& setting : member.settings) {
    settings_[setting->id].value = setting->value;
    settings_[setting->id].awaits_its_scalar = setting->is_of_a_scalar;
  }
}

// A mutex is not fair, so a busy component would take it again before the coupling thread had woken.
void LocalComponent::yield_to_priority_waiters(Lock& lock) {
  while (priority_waiters_.load(std::memory_order_relaxed) != 0) {
    lock.unlock();
    std::this_thread::yield();
    lock.lock();
  }
}

LocalComponent::Lock LocalComponent::lock_for_call() {
  Lock lock(mutex_);
  yield_to_priority_waiters(lock);
  if (has_left_ && rank_ == 0)
    throw PortError(STEER_ERROR_NO_MODEL, "the component has left its model. Make this call before steer_exit.");
  return lock;
}

LocalComponent::Lock LocalComponent::lock_with_priority() {
  ++priority_waiters_;
  Lock lock(mutex_);
  --priority_waiters_;
  return lock;
}

void LocalComponent::check_rank() const {
  if (rank_ != 0) throw Error("this is rank {}. Make the call on rank 0, and pass its result on.", rank_);
}

template <typename Attempt>
PortResult LocalComponent::spin(Attempt& attempt) {
  constexpr int attempts_per_clock_check = 4;
  for (const Clock::time_point until = Clock::now() + longest_spin; spins_ && Clock::now() < until;) {
    for (int i = 0; i < attempts_per_clock_check; ++i) {
      relax();
      if (const PortResult result = attempt(); result != PortResult::waits) return result;
    }
  }
  return PortResult::waits;
}

// This has no deadline, since a peer may compute or be paused for any time. The registrar detects a deadlock.
template <typename Attempt>
PortResult LocalComponent::retry(Lock& lock, Attempt attempt) {
  struct EndOfWait {
    LocalComponent& own;
    ~EndOfWait() {
      own.ports_.sleep_on_lanes(0);
      own.ports_.end_wait();
      if (own.has_noted_a_wait_) own.note_wait({});
    }
  } const end_of_wait{*this};
  PortResult result = attempt();
  if (result != PortResult::waits) return result;
  ports_.begin_wait();
  result = spin(attempt);
  std::uint64_t events_at_report = ports_.events();
  std::optional<std::pair<std::uint32_t, std::uint64_t>> seen;  // `wakeups` and `events` at the last sleep
  for (Clock::time_point tell_at; result == PortResult::waits;) {
    const std::uint32_t wakeups = arena_->slot(number_).wakeups;
    const std::uint64_t events = ports_.events();
    ports_.sleep_on_lanes(number_);
    result = attempt();
    if (result != PortResult::waits) break;
    if (ports_.timekeeper().is_seeking() && ports_.events() >= events_at_report + events_between_reports) {
      events_at_report = ports_.events();
      report_state();
    }
    if (ports_.events() == events) {
      if (std::exchange(seen, std::pair(wakeups, events)) != std::pair(wakeups, events))
        tell_at = Clock::now() + short_sleep;
      const auto left = std::chrono::ceil<std::chrono::milliseconds>(tell_at - Clock::now());
      if (left <= 0ms && std::exchange(tell_at, {}) != Clock::time_point()) {
        report_state();
        note_wait(ports_.explain_wait());
      }
      lock.unlock();
      arena_->sleep(number_, wakeups, std::max(left, 0ms));
      lock.lock();
    }
    yield_to_priority_waiters(lock);
    if (has_left_) throw PortError(STEER_ERROR_NO_MODEL, "the process is exiting.");
    result = attempt();
  }
  return result;
}

void LocalComponent::report_state() {
  tell_(base::format("state {}", number_), protocol::item_of(ports_.state()));
}

void LocalComponent::note_wait(std::string what) {
  has_noted_a_wait_ = !what.empty();
  if (note_wait_) note_wait_(std::move(what));
}

PortResult LocalComponent::send(const char* id, std::size_t conduit, const steer_message& message) {
  check_rank();
  Lock lock = lock_for_call();
  LocalPort& port = ports_.find(id, false);
  return retry(lock, [&] { return ports_.try_send(port, conduit, message); });
}

PortResult LocalComponent::receive(const char* id, std::size_t conduit, bool may_wait, steer_message& message,
                                   const steer_variable* variable) {
  check_rank();
  Lock lock = lock_for_call();
  LocalPort& port = ports_.find(id, true);
  if (may_wait) return retry(lock, [&] { return ports_.try_receive(port, conduit, true, message, variable); });
  const PortResult result = ports_.try_receive(port, conduit, false, message, variable);
  ports_.end_wait();
  return result;
}

PortResult LocalComponent::peek(const char* id, double& time) {
  check_rank();
  const Lock lock = lock_for_call();
  const PortResult result = ports_.try_peek(ports_.find(id, true), false, time);
  ports_.end_wait();
  return result;
}

std::size_t LocalComponent::count_conduits(const char* id) {
  check_rank();
  const Lock lock = lock_for_call();
  return ports_.count_conduits(ports_.find(id, std::nullopt));
}

const char* LocalComponent::type_of(const char* id) {
  const Lock lock = lock_for_call();
  return ports_.find(id, std::nullopt).carried.c_str();
}

PortResult LocalComponent::send_field(const char* id, double time, const FieldPosition& position) {
  Lock lock = lock_for_call();
  LocalPort& port = ports_.find(id, false);
  return retry(lock, [&] { return ports_.try_send_field(port, time, position); });
}

PortResult LocalComponent::receive_field(const char* id, double& time, const FieldPosition& position) {
  Lock lock = lock_for_call();
  LocalPort& port = ports_.find(id, true);
  return retry(lock, [&] { return ports_.try_receive_field(port, time, position); });
}

PortResult LocalComponent::advance(Lock& lock, double time, bool seeks) {
  seeks ? ports_.timekeeper().seek(time) : ports_.timekeeper().request(time);
  return retry(lock, [&] { return ports_.try_advance(); });
}

PortResult LocalComponent::advance(double time, bool seeks, double& reached) {
  check_rank();
  Lock lock = lock_for_call();
  const PortResult result = advance(lock, time, seeks);
  reached = ports_.timekeeper().clock();
  return result;
}

steer_clock LocalComponent::read_clock() {
  const Lock lock = lock_for_call();
  const Timekeeper& time = ports_.timekeeper();
  const schema::Policy& policy = time.policy();
  return {
      time.clock(), time.earliest(), policy.lookahead, policy.is_regulating ? 1 : 0, policy.is_constrained ? 1 : 0, {}};
}

PortResult LocalComponent::begin_run(const char* id, steer_message& message, const steer_variable* variable) {
  check_rank();
  Lock lock = lock_for_call();
  if (should_stop()) return PortResult::stopped;
  steps_ = 0;
  if (id == nullptr) return std::exchange(origin_, 0.0) ? PortResult::closed : PortResult::done;
  LocalPort& port = ports_.find(id, true);
  const Timekeeper& time = ports_.timekeeper();
  PortResult result = PortResult::done;
  while ((result = ports_.try_receive(port, all_conduits, false, message, variable)) == PortResult::waits) {
    // While the component seeks, its promise advances with the promises of its senders.
    const bool seeks = time.policy().is_constrained && ports_.is_regulated(port);
    double next = never;
    if (!seeks) result = retry(lock, [&] { return ports_.try_peek(port, true, next); });
    if (seeks || result == PortResult::done) result = advance(lock, std::max(next, time.clock()), seeks);
    if (result != PortResult::done) break;
  }
  ports_.end_wait();
  if (result == PortResult::done) origin_ = message.time;
  return result;
}

PortResult LocalComponent::next_step(double& time) {
  check_rank();
  Lock lock = lock_for_call();
  if (about_.step == 0)
    throw Error("the component has no time scale. Give it step=\"TIME\" and duration=\"TIME\" in the model.");
  const double elapsed = static_cast<double>(steps_++) * about_.step;
  const bool is_over = about_.duration != 0 && !schema::is_before(elapsed, about_.duration, about_.step);
  time = origin_.value_or(0) + (is_over ? about_.duration : elapsed);
  if (should_stop()) return PortResult::stopped;
  const PortResult result = advance(lock, std::max(time, ports_.timekeeper().clock()), false);
  return result == PortResult::done && is_over ? PortResult::closed : result;
}

void LocalComponent::on_publish(const schema::Datum& datum, const runtime::Publication& publication) {
  if (const auto setting = settings_.find(datum.id);
      setting != settings_.end() && publication.type && std::exchange(setting->second.awaits_its_scalar, false))
    store(schema::parse_value(setting->second.value, *publication.type), *publication.type, publication.scalar);
  if (datum.kind != schema::DatumKind::field || !has_fields_) return;
  const Field field{publication.type.value_or(datum.type), datum.components, publication.global_shape,
                    publication.layout};
  const Lock lock = lock_for_call();
  for (post::FieldLayoutT& layout : ports_.publish(datum.id, publication.type ? &field : nullptr)) {
    std::string key = base::format("layout {} {}", number_, layout.port);
    tell_(std::move(key), protocol::item_of(std::move(layout)));
  }
}

void LocalComponent::follow(std::function<JobPosition()> locate, std::function<void(std::string)> note_wait) {
  const Lock lock = lock_with_priority();
  locate_ = std::move(locate);
  note_wait_ = std::move(note_wait);
}

void LocalComponent::leave(const Lock& /*lock*/) {
  locate_ = nullptr;
  note_wait_ = nullptr;
  if (std::exchange(has_left_, true)) return;
  ports_.leave();
  report_state();
}

void LocalComponent::leave() {
  leave(lock_with_priority());
}

bool LocalComponent::try_to_leave() {
  constexpr int most_tries = 1000;
  Lock lock(mutex_, std::defer_lock);
  ++priority_waiters_;
  for (int tries = 0; tries < most_tries && !lock.try_lock(); ++tries) std::this_thread::sleep_for(1ms);
  --priority_waiters_;
  if (lock) leave(lock);
  return lock.owns_lock();
}

const char* LocalComponent::setting(std::string_view id) const {
  const auto found = settings_.find(id);
  if (found == settings_.end()) return nullptr;
  found->second.is_read = true;
  return found->second.value.c_str();
}

void LocalComponent::tell_of_unused_settings() const {
  for (const auto& [id, setting] : settings_) {
    if (rank_ == 0 && setting.awaits_its_scalar && !setting.is_read)
      runtime::tell_user(
          base::format("{}: the setting {} has had no effect on rank 0, which never published that scalar. Publish "
                       "it before it is used.",
                       id_, base::quote(id)));
  }
}

void LocalComponent::apply_orders(const post::OrdersT& orders) {
  const Lock lock = lock_with_priority();
  ports_.apply_orders(orders);
  should_stop_ = ports_.is_stopped();
  arena_->wake_thread(number_);
  if (orders.change == 0) return;
  JobPosition job = locate_ ? locate_() : JobPosition();
  post::ChangeAnswerT answer = ports_.answer(orders);
  answer.date = std::move(job.date);
  answer.place = std::move(job.place);
  tell_(base::format("answer {}", number_), protocol::item_of(std::move(answer)));
}

void LocalComponent::skip_to(const post::HorizonT& horizon) {
  const Lock lock = lock_with_priority();
  ports_.skip_to(horizon);
  arena_->wake_thread(number_);
}

post::MemberStateT LocalComponent::state() {
  const Lock lock = lock_with_priority();
  post::MemberStateT state = ports_.state();
  JobPosition job = locate_ ? locate_() : JobPosition();
  state.place = std::move(job.place);
  if (job.is_paused) state.activity = post::MemberActivity::paused;
  return state;
}

bool LocalComponent::trim() {
  const Lock lock = lock_with_priority();
  return ports_.trim();
}

bool LocalComponent::is_awaiting_readers() {
  const Lock lock = lock_with_priority();
  return ports_.is_awaiting_readers();
}

}  // namespace steer::coupling
