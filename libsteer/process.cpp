#include "libsteer/process.hpp"

#include <sys/eventfd.h>

#include <cerrno>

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
  for (const agreement::Appointment& appointment : preloaded) participant().preload(appointment);
  disarm_if_idle();
}

void Process::visit(const agreement::Mark& mark, const ActionRunner& run) {
  Lock lock(mutex_);
  participant().arrive(mark);
  for (;;) {
    const Step step = participant().next();
    if (step.what == Step::What::fire) {
      fire(lock, step.request, mark, run);
      continue;
    }
    if (participant().has_reports()) ring();
    if (step.what == Step::What::leave) break;
    changed_.wait(lock);  // no deadline: a decision is never guessed, and a pause lasts until somebody ends it
  }
  // Outside all nodes a program sets up and frees its arrays, whatever the description says.
  const schema::NodeId scope = description_->graph.point(mark.point).scope;
  finish_copies(lock, [&](schema::DatumId datum) {
    return scope == schema::root_node || description_->protection.protects(scope, datum);
  });
  if (!startable_copies().empty()) ring();
  disarm_if_idle();
}

void Process::fire(Lock& lock, const agreement::Request& request, const agreement::Mark& mark,
                   const ActionRunner& run) {
  if (request.kind == Kind::snapshot) {
    Capture capture = captures_.fire(request);
    return participant().report(request.number, capture.failure.empty() ? Fate::fired : Fate::failed, capture.failure,
                                std::move(capture.readings));
  }
  if (participant().has_reports()) ring();
  finish_copies(lock, any_datum);
  releases_.mutate(request.number, mark.date);
  std::optional<std::string> failure = storage_.inability(request);
  if (!failure && request.kind == Kind::write) storage_.write(request);
  if (!failure && request.kind == Kind::action) {
    const Callback callback = storage_.callback(request.action);
    lock.unlock();
    failure = run(callback, request.argument);
    lock.lock();
  }
  participant().report(request.number, failure ? Fate::failed : Fate::fired, failure.value_or(""));
}

void Process::finish_copies(Lock& lock, const DatumFilter& filter) {
  while (const SharedShipment shipment = captures_.unfinished(filter)) {
    lock.unlock();
    shipment->finish();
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
  const Lock lock(mutex_);
  member_.misfit(detail);
  if (date_is_lost) participant().retire(Fate::lost);
  ring();
}

void Process::exit() {
  Lock lock(mutex_);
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
  if (const auto* drop = std::get_if<agreement::Drop>(&message)) captures_.drop(drop->number);
  const bool needs_the_date =
      std::holds_alternative<agreement::Ask>(message) || std::holds_alternative<agreement::Poll>(message);
  if (needs_the_date && !handshake_.is_armed()) participant().observe(handshake_.arm(description_->graph));
  member_.receive(from, message, [this](const agreement::Request& request) { return storage_.inability(request); });
  disarm_if_idle();
  lock.unlock();
  const bool may_free_it = std::holds_alternative<agreement::Decision>(message) ||
                           std::holds_alternative<agreement::Misfit>(message) ||
                           std::holds_alternative<agreement::Farewell>(message);
  if (may_free_it) changed_.notify_one();
}

std::vector<const agreement::Request*> Process::startable_copies() {
  if (description_->graph.point(participant().left().point).scope == schema::root_node) return {};
  std::vector<const agreement::Request*> ready = participant().ready_snapshots();
  std::erase_if(ready, [&](const agreement::Request* snapshot) { return !captures_.could_start(*snapshot); });
  return ready;
}

bool Process::copy_a_little() {
  Lock lock(mutex_);
  for (const agreement::Request* snapshot : startable_copies()) captures_.start(*snapshot);
  const SharedShipment shipment = captures_.unfinished(any_datum);
  disarm_if_idle();
  lock.unlock();
  return shipment && shipment->pack_one();
}

std::optional<redistribution::Chunk> Process::take_chunk(agreement::Number frame, schema::DatumId datum,
                                                         std::size_t index) {
  Lock lock(mutex_);
  const SharedShipment shipment = captures_.find(frame, datum);
  lock.unlock();
  return shipment ? shipment->take(index) : std::nullopt;
}

bool Process::has_frames_in_flight() {
  const Lock lock(mutex_);
  return captures_.has_frames_in_flight();
}

void Process::cut_loose() {
  Lock lock(mutex_);
  participant().open_gate();
  participant().stand_down({agreement::Reason::ended, member_.seat().rank, ""});
  participant().retire(Fate::ended);
  captures_.drop_all();
  disarm_if_idle();
  changed_.notify_one();
}

void Process::disarm_if_idle() {
  if (participant().is_idle() && !captures_.unfinished(any_datum)) handshake_.disarm();
}

}  // namespace steer::runtime
