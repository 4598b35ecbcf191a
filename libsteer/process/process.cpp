#include "libsteer/process/process.hpp"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>

#include "libsteer/host/manners.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Fate;
using agreement::Kind;
using agreement::Step;

bool any_datum(schema::DatumId /*datum*/) {
  return true;
}

}  // namespace

Process::Process(const schema::Description& description, const agreement::Seat& seat, const std::string& endpoint,
                 const std::vector<agreement::Appointment>& preloaded)
    : description_(&description),
      releases_(description),
      doorbell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      member_(description, seat),
      storage_(description, seat.rank),
      captures_(description, storage_, releases_, seat.rank, endpoint) {
  if (!doorbell_)
    throw schema::Error("cannot open a descriptor: {}. Raise `ulimit -n`.", schema::system_message(errno));
  participant().observe(handshake_.arm(description.graph));
  for (const agreement::Appointment& appointment : preloaded) member_.preload(appointment);
  disarm_if_idle();
}

void Process::stay_armed() {
  const Lock lock(mutex_);
  arm();
  stays_armed_ = true;
}

bool Process::visit(const agreement::Mark& mark, const ActionRunner& run, const schema::Date& restart) {
  Lock lock(mutex_);
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.arrive(mark);
  const schema::NodeId before = description_->graph.point(participant().left().point).scope;
  participant().arrive(mark);
  if (!restart.empty()) participant().skip_to(mark.date, restart);
  if (!watches_.empty()) check_conditions(lock, mark, before);
  bool has_fired = false;
  for (bool was_held = false;;) {
    const Step step = participant().next();
    if (step.what == Step::What::fire) {
      has_fired = true;
      if (step.request.is_mutation()) {
        fire_mutation(lock, step.request, mark.date, run);
      } else {
        fire_snapshot(lock, step, mark, run);
      }
      continue;
    }
    if (std::exchange(was_held, participant().is_held()) != participant().is_held() || participant().has_reports())
      ring();
    if (step.what == Step::What::leave) break;
    changed_.wait(lock);  // no deadline: a decision is never guessed, and a pause lasts until somebody ends it
  }
  // Outside all nodes a program sets up and frees its arrays, whatever the description says.
  const schema::NodeId scope = description_->graph.point(mark.point).scope;
  finish_copies(lock, [&](schema::DatumId datum) {
    return scope == schema::root_node || description_->protection.protects(scope, datum);
  });
  if (!startable_copies().empty()) ring();
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.leave(mark);
  disarm_if_idle();
  return has_fired;
}

template <typename Work>
auto Process::in_callback(Lock& lock, Work work) {
  in_callback_ = true;
  lock.unlock();
  auto result = work();
  lock.lock();
  in_callback_ = false;
  return result;
}

void Process::fire_snapshot(Lock& lock, const Step& step, const agreement::Mark& mark, const ActionRunner& run) {
  const agreement::Request& request = step.request;
  const schema::Date& date = mark.date;
  if (request.data.empty()) return fire_timing(request, mark);
  if (const auto failure = run_hooks(lock, request.data, &Hooks::on_read, run)) {
    return participant().report(request.number, Fate::failed, *failure, step.frame);
  }
  const auto is_wanted = [&] {
    return step.frame == 0 || (participant().is_subscribed(request.number) && !member_.is_cut_off());
  };
  bool fired = false;
  while (is_wanted() && !(fired = captures_.fire(request, {request.number, step.frame}, date)) && request.lossless) {
    ring();
    awaits_room_ = true;
    changed_.wait(lock);  // no deadline: somebody asked for this, and their lease ends if they fall silent
    awaits_room_ = false;
  }
  participant().report(request.number, fired ? Fate::fired : Fate::dropped, "", step.frame);
}

void Process::fire_mutation(Lock& lock, const agreement::Request& request, const schema::Date& date,
                            const ActionRunner& run) {
  if (participant().has_reports()) ring();
  finish_copies(lock, any_datum);
  releases_.mutate(request, date);
  std::optional<std::string> failure = storage_.inability(request);
  if (!failure) {
    const Callback callback = request.kind == Kind::action ? storage_.callback(request.action) : Callback{};
    failure = in_callback(
        lock, [&] { return request.kind == Kind::action ? run(callback, request.argument) : storage_.write(request); });
    // Even after a failure, since the other processes run theirs, and a hook may be collective.
    const auto hook_failure = run_hooks(lock, request.data, &Hooks::on_write, run);
    if (!failure && hook_failure) failure = "the values are in place, but " + *hook_failure;
  }
  participant().report(request.number, failure ? Fate::failed : Fate::fired, failure.value_or(""));
}

// In the order of the description, which a replay has too.
std::optional<std::string> Process::run_hooks(Lock& lock, std::vector<schema::DatumId> data, Callback Hooks::* which,
                                              const ActionRunner& run) {
  std::optional<std::string> first_failure;
  std::ranges::sort(data);
  for (const schema::DatumId datum : data) {
    const Callback hook = storage_.hooks(datum).*which;
    if (hook.function == nullptr) continue;
    finish_copies(lock, [datum](schema::DatumId other) { return other == datum; });
    const auto failure = in_callback(lock, [&] { return run(hook, description_->data[datum].id); });
    if (failure && !first_failure)
      first_failure = schema::say("the hook of {} failed: {}", description_->data[datum].id, *failure);
  }
  return first_failure;
}

void Process::finish_copies(Lock& lock, const DatumFilter& filter) {
  while (const SharedShipment shipment = captures_.unfinished(filter)) {
    lock.unlock();
    {
      const PlainArithmetic guard;
      shipment->finish();
    }
    ring();  // a report may be waiting for it
    lock.lock();
  }
}

void Process::publish(schema::DatumId datum, Publication& publication) {
  const DatumFilter is_it = [datum](schema::DatumId other) { return other == datum; };
  Lock lock(mutex_);
  finish_copies(lock, is_it);
  captures_.drop_unfired(is_it);
  std::swap(storage_.publication(datum), publication);
}

void Process::on_action(schema::ActionId action, Callback callback) {
  const Lock lock(mutex_);
  storage_.callback(action) = callback;
}

void Process::misfit(const std::string& detail, bool date_is_lost) {
  Lock lock(mutex_);
  has_misfit_ = true;
  finish_copies(lock, any_datum);  // the next protected stretch may go unseen
  member_.misfit(detail);
  if (date_is_lost) participant().retire(Fate::lost);
  ring();
}

void Process::fail(const std::string& message, schema::Duration hold) {
  Lock lock(mutex_);
  failure_ = message;
  has_misfit_ = true;
  member_.misfit(schema::say("steer_fail(\"{}\")", message));
  participant().retire(Fate::lost);
  ring();
  is_held_after_failure_ = true;
  seen_ = {{}, std::chrono::steady_clock::now()};
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.stop();
  changed_.wait_for(lock, std::chrono::duration_cast<std::chrono::milliseconds>(hold),
                    [&] { return !is_held_after_failure_; });
  is_held_after_failure_ = false;
  finish_copies(lock, any_datum);
}

void Process::exit() {
  Lock lock(mutex_);
  for (auto& [number, stopwatch] : stopwatches_) stopwatch.stop();
  participant().retire(Fate::ended);
  captures_.drop_unfired(any_datum);
  finish_copies(lock, any_datum);
  ring();
}

void Process::ring() const {
  eventfd_write(doorbell_.number(), 1);
}

void Process::silence_doorbell() const {
  eventfd_t rings = 0;
  eventfd_read(doorbell_.number(), &rings);
}

void Process::receive(agreement::Rank from, const agreement::Message& message) {
  Lock lock(mutex_);
  if (const auto* drop = std::get_if<agreement::Drop>(&message)) {
    captures_.drop(drop->id);
    stopwatches_.erase(drop->id.number);
  }
  const auto* ask = std::get_if<agreement::Ask>(&message);
  const auto* decision = std::get_if<agreement::Decision>(&message);
  if (ask != nullptr && ask->request.kind == Kind::resume) last_resume_ = ask->request.number;
  if (decision != nullptr && decision->go && decision->number == last_resume_) is_held_after_failure_ = false;
  const auto* poll = std::get_if<agreement::Poll>(&message);
  if ((ask != nullptr && member_.seat().is_of(ask->request.location)) || poll != nullptr) arm();
  member_.receive(
      from, message, [this](const agreement::Request& request) { return storage_.inability(request); },
      poll != nullptr ? findings(*poll) : agreement::Census());
  disarm_if_idle();
  lock.unlock();
  const bool may_free_it = decision != nullptr || std::holds_alternative<agreement::Misfit>(message) ||
                           std::holds_alternative<agreement::Farewell>(message) ||
                           std::holds_alternative<agreement::Drop>(message);
  if (may_free_it) changed_.notify_one();
}

std::vector<const agreement::Request*> Process::startable_copies() {
  if (description_->graph.point(participant().left().point).scope == schema::root_node) return {};
  std::vector<const agreement::Request*> ready = participant().ready_snapshots();
  std::erase_if(ready, [&](const agreement::Request* snapshot) {
    return snapshot->data.empty() || !captures_.could_start(*snapshot);
  });
  return ready;
}

std::vector<agreement::Letter> Process::take_letters() {
  const Lock lock(mutex_);
  return member_.take_letters([this](agreement::Report& report) { return complete(report); });
}

bool Process::copy_a_little() {
  Lock lock(mutex_);
  for (const agreement::Request* snapshot : startable_copies()) captures_.start_early(*snapshot);
  const SharedShipment shipment = captures_.unfinished(any_datum);
  const bool has_reports = participant().has_reports();
  disarm_if_idle();
  lock.unlock();
  if (!shipment || !shipment->work()) return has_reports && !shipment;
  const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
  while (std::chrono::steady_clock::now() < until && shipment->work()) continue;
  return true;
}

SharedShipment Process::find_shipment(agreement::FrameId id, schema::DatumId datum) {
  const Lock lock(mutex_);
  return captures_.find(id, datum);
}

Process::Frames Process::frames_in_flight() {
  const Lock lock(mutex_);
  if (captures_.has_lossless_frames()) return Frames::lossless;
  if (!stopwatches_.empty()) return Frames::timings;
  return captures_.has_frames_in_flight() || participant().has_reports() ? Frames::some : Frames::none;
}

bool Process::has_spares() {
  const Lock lock(mutex_);
  return captures_.pool().has_spares() || captures_.fields().has_mappings();
}

void Process::trim_spares() {
  Lock lock(mutex_);
  const auto mappings = captures_.fields().take_mappings();
  lock.unlock();
  captures_.pool().trim();
}

void Process::cut_loose() {
  Lock lock(mutex_);
  participant().open_gate();
  participant().stand_down({agreement::Reason::ended, member_.seat().rank, ""});
  participant().retire(Fate::ended);
  captures_.drop_all();
  watches_.clear();
  stopwatches_.clear();
  is_held_after_failure_ = false;
  disarm_if_idle();
  changed_.notify_one();
}

std::pair<schema::Date, bool> Process::whereabouts() {
  if (schema::Date date = held(); !date.empty()) return {std::move(date), true};
  const Lock lock(mutex_);
  arm();
  schema::Date date = participant().left().date;
  disarm_if_idle();
  return {std::move(date), false};
}

void Process::arm() {
  if (!handshake_.is_armed()) participant().observe(handshake_.arm(description_->graph));
}

void Process::disarm_if_idle() {
  const bool is_timed = std::ranges::any_of(stopwatches_, [](const auto& entry) { return entry.second.is_running(); });
  if (participant().is_idle() && watches_.empty() && !is_timed && !stays_armed_ && !captures_.unfinished(any_datum))
    handshake_.disarm();
}

}  // namespace steer::runtime
