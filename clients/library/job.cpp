// The public classes Job and Subscription, which pass each call on to the inner parts of the library.
#include <steer/client.hpp>

#include "clients/library/condition_check.hpp"
#include "clients/library/discovery.hpp"
#include "clients/library/own_process.hpp"
#include "clients/library/questions.hpp"
#include "clients/library/watching.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::client {
namespace {

template <typename Verb>
Verb hold_at(const std::string& at, const Terms& terms) {
  Verb verb;
  verb.at = at;
  verb.options = options_for(terms);
  return verb;
}

Receipt receipt_of(const wire::ReplyT& reply) {
  return {{reply.date, reply.place}, reply.number};
}

wire::QueryT query_for(const Selection& selection, const Schedule& schedule) {
  wire::QueryT query = client::query_for(selection);
  query.every = schedule.every;
  query.lossless = schedule.lossless;
  query.buffer_bytes = schedule.buffer_bytes;
  return query;
}

}  // namespace

// A subscription has its own connection, so that its frames do not mix with the replies to the Job's calls.
struct Subscription::State : OwnProcess {
  State(std::shared_ptr<JobSession> of, const std::vector<std::string>& ids, const Selection& selection,
        const Schedule& schedule);
  std::optional<Snapshot> next();

  std::shared_ptr<JobSession> session;
  ReadRequest request;
  // Only the team's first process has these three.
  std::optional<Connection> connection;
  std::optional<Lease> lease;
  std::jthread renewer;
  std::uint64_t dropped = 0;
  std::uint64_t unread = 0;
  bool ended = false;
};

Subscription::State::State(std::shared_ptr<JobSession> of, const std::vector<std::string>& ids,
                           const Selection& selection, const Schedule& schedule)
    : session(std::move(of)), request(*session, "subscribe", ids, query_for(selection, schedule)) {
  if (schedule.every == 0)
    throw Error(Error::Kind::refused, "a subscription cannot take every 0th turn. Give 1 or more.");
  SnapshotReader reader(*session);
  plan_questions(*session, reader, selection, Fetch::the_answer, request);
  add_consumers(*session, [&] { return consumer_for(selection.share, {}); }, request.query);
  session->on_first_process([&] {
    Wait wait(session->options);
    Connection& own = connection.emplace(session->context, session->listing, session->connection.listed());
    wire::ReplyT accepted = own.call(request.call(), wait);
    lease.emplace(&own, accepted.id);
    renewer = renew_lease(session->context, own.contact(), accepted.lease);
    return accepted;
  });
}

std::optional<Snapshot> Subscription::State::next() {
  session->agree("next");
  for (Wait wait(session->options, true); !ended;) {
    const wire::ReplyT reply = session->on_first_process(
        [&] { return connection && lease ? connection->next_reply(lease->call(), wait) : wire::ReplyT(); });
    dropped = reply.dropped + unread;
    ended = !reply.more;
    if (ended) break;
    const Lease frame(connection ? &*connection : nullptr, reply.id, reply.frame);
    try {
      if (auto snapshot = collect(*session, request, reply, {}, wait)) return snapshot;
      throw Error(Error::Kind::refused, explain_moved_grid("Start again, or follow the whole field."));
    } catch (const Error& failure) {
      dropped = reply.dropped + ++unread;
      // A job that exits waits only a limited time for frames that may be dropped.
      if (request.query.lossless || failure.kind() != Error::Kind::ended) throw;
    }
  }
  renewer = {};
  lease.reset();
  return std::nullopt;
}

Subscription::Subscription(std::unique_ptr<State> state) : state_(std::move(state)) {}
Subscription::Subscription(Subscription&& other) noexcept = default;

Subscription& Subscription::operator=(Subscription&& other) noexcept {
  leave_if_inherited(state_);
  state_ = std::move(other.state_);
  return *this;
}

Subscription::~Subscription() {
  leave_if_inherited(state_);
}

std::optional<Snapshot> Subscription::next() {
  return with_client_errors([&] { return owned(state_).next(); });
}

std::uint64_t Subscription::dropped() const {
  return state_->dropped;
}

struct Job::State : OwnProcess {
  explicit State(Options options) : session(std::make_shared<JobSession>(std::move(options))), reader(*session) {}

  std::shared_ptr<JobSession> session;
  SnapshotReader reader;
};

Job::Job(Options options) : state_(with_client_errors([&] { return std::make_unique<State>(std::move(options)); })) {}
Job::Job(Job&& other) noexcept = default;

Job& Job::operator=(Job&& other) noexcept {
  leave_if_inherited(state_);
  state_ = std::move(other.state_);
  return *this;
}

Job::~Job() {
  leave_if_inherited(state_);
}

const JobInfo& Job::info() const {
  return state_->session->info;
}

std::string Job::contact(const Export& terms) const {
  return with_client_errors([&] { return exported(owned(state_).session->connection.listed(), terms); });
}

const std::string& Job::description() {
  return owned(state_).session->description_text();
}

std::vector<DatumInfo> Job::data() {
  const schema::Description description = with_derived(owned(state_).session->description());
  std::vector<DatumInfo> data;
  std::vector<std::string> ids;
  for (const schema::Datum& datum : description.data) {
    data.push_back({datum.id, datum.dimension, !datum.writing_points.empty(), static_cast<Datum::Kind>(datum.kind)});
    if (datum.kind == schema::DatumKind::field && !datum.source) ids.push_back(datum.id);
  }
  if (ids.empty()) return data;
  const wire::ReplyT shapes = owned(state_).reader.shapes(ids);
  for (const auto& found : shapes.readings) data.at(found->datum).shape = found->global_shape;
  for (std::size_t i = 0; i < data.size(); ++i) data[i].shape = data[description.data[i].source.value_or(i)].shape;
  return data;
}

Status Job::status() {
  return overview().status;
}

Overview Job::overview() {
  return client::overview(*owned(state_).session);
}

std::string Job::journal() {
  for (std::string text;;) {
    const std::string part = owned(state_).session->call(wire::JournalCallT{.offset = text.size()}).text;
    if (part.empty()) return text;
    text += part;
  }
}

std::vector<RankProfile> Job::profile(const Profiling& profiling) {
  return with_client_errors([&] { return client::profile(*owned(state_).session, profiling); });
}

Receipt Job::pause(const std::string& at, const Terms& terms) {
  check_condition(*owned(state_).session, terms);
  return receipt_of(owned(state_).session->call(hold_at<wire::PauseCallT>(at, terms)));
}

Moment Job::step(const std::string& at, const Terms& terms) {
  const wire::ReplyT reply = owned(state_).session->call(hold_at<wire::StepCallT>(at, terms));
  return {reply.date, reply.place};
}

void Job::cancel(std::uint64_t request) {
  owned(state_).session->call(wire::WithdrawCallT{.request = request});
}

void Job::resume() {
  owned(state_).session->call(wire::ResumeCallT{});
}

void Job::set_breakpoint(const std::string& id, bool down) {
  owned(state_).session->call(wire::BreakpointCallT{.id = id, .down = down});
}

Receipt Job::set(const std::vector<Write>& writes, const std::vector<FieldWrite>& fields, const Terms& terms) {
  check_condition(*owned(state_).session, terms);
  return receipt_of(
      with_client_errors([&] { return write(*owned(state_).session, owned(state_).reader, writes, fields, terms); }));
}

Receipt Job::action(const std::string& id, const std::string& argument, const Terms& terms) {
  check_condition(*owned(state_).session, terms);
  wire::ActionCallT call;
  call.id = id;
  call.argument = argument;
  call.options = options_for(terms);
  return receipt_of(owned(state_).session->call(std::move(call)));
}

Snapshot Job::get_incoherent(std::uint32_t rank, const std::vector<std::string>& ids, const Selection& selection) {
  return with_client_errors([&] { return client::get_incoherent(*owned(state_).session, rank, ids, selection); });
}

Snapshot Job::get(const std::vector<std::string>& ids, const Selection& selection) {
  return with_client_errors([&] { return owned(state_).reader.get(ids, selection); });
}

Reduction Job::reduce(const std::vector<std::string>& ids, const Selection& selection, const Histogram& histogram) {
  return with_client_errors(
      [&] { return client::reduce(*owned(state_).session, owned(state_).reader, ids, selection, histogram); });
}

Subscription Job::subscribe(const std::vector<std::string>& ids, const Schedule& schedule, const Selection& selection) {
  return with_client_errors([&] {
    return Subscription(std::make_unique<Subscription::State>(owned(state_).session, ids, selection, schedule));
  });
}

}  // namespace steer::client
