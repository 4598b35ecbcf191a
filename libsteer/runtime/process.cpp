#include "libsteer/runtime/process.hpp"

#include <sys/eventfd.h>

#include "libsteer/runtime/incoherent_read.hpp"

namespace steer::runtime {

using agreement::NextStep;
using agreement::Number;
using agreement::Result;

Process::Process(const schema::Description& description, const ProcessConfig& config,
                 const agreement::Preload& preloaded, CallbackRunner run)
    : state_(description, config, std::move(run)) {
  arm();
  state_.tree_node.receive(state_.tree_node.above(), preloaded);
  open_the_gate_if_idle();
}

void Process::arm() {
  if (!handshake_.is_armed()) participant().observe(handshake_.arm(description().graph));
}

void Process::open_the_gate_if_idle() {
  if (conditions_.is_empty() && !profiles_.is_running() && !mutations_.has_checks() && !stays_armed_ &&
      !state_.captures.first_unfinished() && handshake_.is_armed())
    handshake_.open_until(participant().first_turn_of_interest());
}

void Process::stay_armed() {
  const Lock lock(state_.mutex);
  arm();
  stays_armed_ = true;
}

// If the gate is not armed, nothing is due at the top of a turn, so the top counts as left. A loop's end does not.
void Process::enter(const PointArrival& arrival) {
  const schema::TaskGraph& graph = description().graph;
  if (!arrival.last_top.empty() && !handshake_.is_armed()) {
    handshake_.arm(graph);
    if (participant().left().date < arrival.last_top)
      participant().observe({graph.node(graph.point(arrival.mark.point).node).iterate, arrival.last_top});
  }
  arm();
  if (!arrival.last_top.empty()) participant().end_loop(arrival.last_top);
  profiles_.arrive(arrival.mark);
}

bool Process::visit(const PointArrival& arrival) {
  const agreement::Mark& mark = arrival.mark;
  Lock lock(state_.mutex);
  enter(arrival);
  const schema::NodeId before = description().graph.point(participant().left().point).scope;
  const std::uint64_t batch_wanted = participant().batch_wanted();
  participant().arrive(mark);
  if (!arrival.restart.empty()) participant().skip_to(arrival.restart);
  if (participant().batch_wanted() != batch_wanted) wake();
  conditions_.evaluate(lock, mark, before, 0);
  bool has_fired = false;
  for (bool was_held = false;;) {
    if (mutations_.has_checks()) mutations_.run_checks(lock, mark);
    const NextStep step = participant().next();
    if (step.what == NextStep::What::fire) {
      has_fired = true;
      fire(lock, step, mark, before);
      continue;
    }
    if (std::exchange(was_held, participant().is_held()) != participant().is_held() || participant().has_reports())
      wake();
    if (step.what == NextStep::What::leave) break;
    if (participant().awaits_a_batch() && state_.tree_node.is_cut_off())
      state_.end_the_replay(lock, "rank 0, which reads the journal, has ended.");
    is_waiting_ = true;
    state_.changed.wait(lock);  // no deadline: a decision is never guessed, and a pause lasts until somebody ends it
    is_waiting_ = false;
  }
  // Outside all nodes a program sets up and frees its arrays, whatever the description says.
  const schema::NodeId scope = description().graph.point(mark.point).scope;
  state_.finish_copies(lock, [&](schema::DatumId datum) {
    return scope == schema::root_node || description().protection.protects(scope, datum);
  });
  if (snapshots_.could_start_early()) wake();
  profiles_.leave(mark);
  open_the_gate_if_idle();
  return has_fired;
}

void Process::fire(Lock& lock, const NextStep& step, const agreement::Mark& mark, schema::NodeId before) {
  const agreement::Request& request = step.due.request;
  if (request.is_mutation()) return mutations_.fire(lock, step.due, mark.date);
  if (request.data.empty()) return profiles_.fire(request, mark);
  snapshots_.fire(lock, step, mark.date);
  if (request.hooks_only) conditions_.evaluate(lock, mark, before, request.number);
}

void Process::publish(schema::DatumId datum, Publication& publication) {
  const auto is_it = [datum](schema::DatumId other) { return other == datum; };
  Lock lock(state_.mutex);
  if (!state_.captures.is_empty() && description().overlaps) {
    state_.finish_copies(lock, is_it);
    state_.captures.drop_early(is_it);
  }
  std::swap(state_.storage.publication(datum), publication);
}

void Process::change_storage(const std::function<void(Storage&)>& change) {
  const Lock lock(state_.mutex);
  state_.captures.drop_early(any_datum);
  change(state_.storage);
}

FailureText Process::publish_late(std::span<const schema::DatumId> data) {
  Lock lock(state_.mutex);
  return state_.publish_late(lock, data);
}

void Process::mismatch(const std::string& detail, bool date_is_lost) {
  Lock lock(state_.mutex);
  state_.has_mismatch = true;
  state_.finish_copies(lock, any_datum);  // the next protected stretch may go unseen
  if (date_is_lost && participant().has_replay_pending())
    state_.end_the_replay(lock, "the turn is no longer known: " + detail);
  state_.tree_node.mismatch(detail);
  if (date_is_lost) participant().retire(Result::lost);
  mutations_.give_up_checks();
  wake();
}

void Process::fail(const std::string& message, base::Duration hold) {
  Lock lock(state_.mutex);
  // A client is about to look. A callback that fails here changes nothing, so the others still run.
  for (schema::DatumId datum = 0; hold.count() != 0 && !state_.in_callback && datum < description().data.size();
       ++datum)
    state_.publish_late(lock, {&datum, 1}, datum == 0);
  state_.has_mismatch = true;
  state_.tree_node.mismatch(base::format("steer_fail(\"{}\")", message), true);
  participant().retire(Result::lost);
  mutations_.give_up_checks();
  wake();

  profiles_.stop_all();
  status_.hold_after_failure(lock, message, hold);
  state_.finish_copies(lock, any_datum);
}

void Process::exit(std::uint64_t last_turn) {
  Lock lock(state_.mutex);
  last_turn_ = last_turn;
  profiles_.stop_all();
  arm();
  participant().end_loop(participant().left().date);
  participant().retire(Result::ended);
  mutations_.give_up_checks();
  state_.captures.drop_early(any_datum);
  state_.finish_copies(lock, any_datum);
  wake();
}

void Process::clear_wake_event() const {
  eventfd_t count = 0;
  eventfd_read(wake_event(), &count);
}

agreement::HostCheck Process::precheck(Lock& lock, const agreement::Request& request) {
  if (participant().is_retired()) return {};
  if (request.is_mutation()) return mutations_.precheck(lock, request);
  return request.kind == agreement::Kind::snapshot && !request.data.empty() ? snapshots_.precheck(lock, request)
                                                                            : agreement::HostCheck{};
}

void Process::receive(agreement::Rank from, const agreement::Message& message) {
  using namespace agreement;
  Lock lock(state_.mutex);
  const TreePosition& position = state_.tree_node.position();
  const auto* ask = std::get_if<Ask>(&message);
  const auto* poll = std::get_if<StatusPoll>(&message);
  const auto* drop = std::get_if<Drop>(&message);
  const bool is_asked = ask != nullptr && position.is_of(ask->request.location);
  const HostCheck host_check = is_asked ? precheck(lock, ask->request) : HostCheck{};
  if (drop != nullptr) {
    snapshots_.drop(drop->id);
    mutations_.drop(drop->id.number);
    profiles_.drop(drop->id.number);
  }
  if (const auto* decision = std::get_if<Decision>(&message); decision != nullptr && !decision->go)
    snapshots_.drop({decision->number});
  status_.follow(message);
  const bool is_from_below = std::holds_alternative<Report>(message) || std::holds_alternative<Answer>(message) ||
                             std::holds_alternative<StatusReply>(message);
  if (!is_from_below && drop == nullptr) arm();
  StatusReply host_status;
  if (poll != nullptr) {
    host_status.readings = snapshots_.describe_fields(poll->fields);
    status_.answer(*poll, host_status);
  }
  state_.tree_node.receive(from, message, host_check, std::move(host_status));
  if (const auto* prepare = std::get_if<Prepare>(&message);
      prepare != nullptr && position.is_of(prepare->request.location)) {
    open_the_gate_if_idle();
    prepare->request.is_mutation() ? mutations_.prepare(lock, prepare->request)
                                   : snapshots_.prepare(lock, prepare->request);
    arm();
  }
  open_the_gate_if_idle();
  lock.unlock();
  if (!is_from_below && ask == nullptr && poll == nullptr) state_.changed.notify_one();
}

void Process::forget_pulls() {
  const Lock lock(state_.mutex);
  mutations_.forget_pulls();
}

void Process::receive(const wire::FieldChunkT& header, const transport::Cells& cells) {
  const Lock lock(state_.mutex);
  mutations_.receive(header, cells);
  state_.changed.notify_one();
}

bool Process::on_link_down(agreement::Rank neighbour) {
  const Lock lock(state_.mutex);
  arm();
  state_.tree_node.on_link_down(neighbour);
  open_the_gate_if_idle();
  state_.changed.notify_one();
  return neighbour == state_.tree_node.above() && participant().awaits_a_decision();
}

Process::Output Process::take_output() {
  const Lock lock(state_.mutex);
  const auto complete = [this](agreement::Report& report) {
    return profiles_.complete(report) || snapshots_.complete(report);
  };
  return {state_.tree_node.take_outgoing(complete), mutations_.take_pulls(), conditions_.take_results(), held()};
}

bool Process::work() {
  Lock lock(state_.mutex);
  const bool has_worked = snapshots_.work(lock);
  open_the_gate_if_idle();
  return has_worked || (participant().has_reports() && !state_.captures.first_unfinished());
}

void Process::watch(Number number, std::optional<Watch> watch) {
  const Lock lock(state_.mutex);
  arm();
  conditions_.watch(number, std::move(watch));
  open_the_gate_if_idle();
  state_.changed.notify_one();
}

void Process::await_journal_write(std::shared_future<void> written) {
  const Lock lock(state_.mutex);
  mutations_.await_journal_write(std::move(written));
}

schema::Date Process::held() {
  const auto& at = participant().at();
  return participant().is_held() && at ? at->date : schema::Date{};
}

SharedCopyJob Process::find_copy_job(agreement::FrameId id, schema::DatumId datum) {
  const Lock lock(state_.mutex);
  return state_.captures.find(id, datum);
}

void Process::note_sent(Number number, std::size_t bytes) {
  const Lock lock(state_.mutex);
  snapshots_.note_sent(number, bytes);
}

agreement::Report Process::look(agreement::Request& request, bool is_shared) {
  state_.budget.refresh();
  Lock lock(state_.mutex);
  if (participant().has_exited()) throw base::Error("it has exited. To look at a rank that fails, set STEER_HOLD.");
  arm();
  const schema::Date date = participant().at().value_or(participant().left()).date;
  open_the_gate_if_idle();
  return read_incoherently(state_, lock, request, date, is_waiting_ || status_.is_held(), is_shared);
}

void Process::drop(Number look) {
  const Lock lock(state_.mutex);
  state_.captures.drop({look});
}

Process::ExitBlockers Process::exit_blockers() {
  const Lock lock(state_.mutex);
  const agreement::TreeNode& tree_node = state_.tree_node;
  if (!participant().has_exited() || tree_node.is_cut_off()) return {participant().has_exited()};
  const bool has_subtree = !tree_node.can_leave();
  return {.has_exited = true,
          .has_subtree = has_subtree,
          .has_frames = !state_.captures.is_empty() || participant().has_reports(),
          .has_others_waiting = !profiles_.is_empty() || tree_node.must_forward_a_decision() ||
                                (has_subtree && mutations_.has_fired_a_field_write()),
          .has_no_limit = (state_.captures.has_lossless_frames() && !tree_node.is_parent_link_down()) ||
                          (tree_node.must_forward_a_batch() && !description().process_groups.empty())};
}

std::uint64_t Process::last_turn() {
  const Lock lock(state_.mutex);
  return last_turn_;
}

void Process::detach() {
  const Lock lock(state_.mutex);
  arm();
  participant().open_gate();
  participant().disable_steering({agreement::Reason::ended, state_.rank, ""});
  participant().retire(Result::ended);
  state_.captures.drop_all();
  mutations_.give_up_checks();
  conditions_.clear();
  profiles_.drop_all();
  status_.release();
  open_the_gate_if_idle();
  state_.tree_node.leave();
  state_.changed.notify_one();
}

void Process::note_wait(std::string what) {
  const Lock lock(state_.mutex);
  status_.note_wait(std::move(what));
}

std::pair<schema::Date, bool> Process::date_and_hold() {
  const Lock lock(state_.mutex);
  if (schema::Date date = held(); !date.empty()) return {std::move(date), true};
  arm();
  schema::Date date = participant().left().date;
  open_the_gate_if_idle();
  return {std::move(date), false};
}

}  // namespace steer::runtime
