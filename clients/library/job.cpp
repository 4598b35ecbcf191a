// The client's verbs.
#include <algorithm>
#include <steer/client.hpp>

#include "clients/library/subscription.hpp"

namespace steer::client {
namespace {

using wire::Verb;

wire::CallT make_hold(Verb verb, const std::string& at) {
  wire::CallT call = make_call(verb);
  call.at = at;
  return call;
}

Moment moment_of(const wire::ReplyT& reply) {
  return {reply.date, reply.place};
}

}  // namespace

struct Job::State {
  explicit State(Options options)
      : session(std::make_shared<Session>(std::move(options), protocol::steer_folder())), reader(*session) {}

  std::shared_ptr<Session> session;
  Reader reader;
};

Job::Job(Options options) : state_(with_client_errors([&] { return std::make_unique<State>(std::move(options)); })) {}
Job::Job(Job&& other) noexcept = default;
Job& Job::operator=(Job&& other) noexcept = default;
Job::~Job() = default;

const JobInfo& Job::info() const {
  return state_->session->info;
}

const std::string& Job::description() {
  return state_->session->description_text();
}

std::vector<DatumInfo> Job::data() {
  const schema::Description& description = state_->session->description();
  std::vector<DatumInfo> data;
  std::vector<std::string> ids;
  for (const schema::Datum& datum : description.data) {
    data.push_back({datum.id, datum.dimension, !datum.writing_points.empty(), static_cast<Datum::Kind>(datum.kind)});
    if (datum.kind == schema::DatumKind::field) ids.push_back(datum.id);
  }
  if (ids.empty()) return data;
  const wire::ReplyT survey = state_->reader.survey(ids);
  for (const auto& found : survey.readings) data.at(found->datum).shape = found->global_shape;
  return data;
}

Status Job::status() {
  const wire::ReplyT reply = state_->session->call(make_call(Verb::status));
  const wire::StatusT status = reply.status ? *reply.status : wire::StatusT{};
  const auto state = static_cast<Status::State>(std::min(status.state, wire::State::paused));
  return {state, moment_of(reply), status.slowest_rank, status.exited, status.silent, status.misfit};
}

Moment Job::pause(const std::string& at) {
  return moment_of(state_->session->call(make_hold(Verb::pause, at)));
}

Moment Job::step(const std::string& at) {
  return moment_of(state_->session->call(make_hold(Verb::step, at)));
}

void Job::resume() {
  state_->session->call(make_call(Verb::resume));
}

void Job::set_breakpoint(const std::string& id, bool down) {
  wire::CallT call = make_call(Verb::breakpoint, {id});
  call.down = down;
  state_->session->call(std::move(call));
}

Moment Job::set(const std::vector<Write>& writes, const std::vector<FieldWrite>& fields) {
  return with_client_errors([&] { return write(*state_->session, state_->reader, writes, fields); });
}

Moment Job::action(const std::string& id, const std::string& argument) {
  return moment_of(state_->session->call(make_call(Verb::action, {id}, {argument})));
}

Snapshot Job::get(const std::vector<std::string>& ids, const Selection& selection) {
  return with_client_errors([&] { return state_->reader.get(ids, selection); });
}

Reduction Job::reduce(const std::vector<std::string>& ids, const Selection& selection, const Histogram& histogram) {
  return with_client_errors(
      [&] { return client::reduce(*state_->session, state_->reader, ids, selection, histogram); });
}

Subscription Job::subscribe(const std::vector<std::string>& ids, const Schedule& schedule, const Selection& selection) {
  return with_client_errors(
      [&] { return Subscription(std::make_unique<Subscription::State>(state_->session, ids, selection, schedule)); });
}

}  // namespace steer::client
