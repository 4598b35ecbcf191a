// The client's verbs.
#include <algorithm>
#include <steer/client.hpp>

#include "clients/library/discovery.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/fetcher.hpp"
#include "xml-schema/reader.hpp"

namespace steer::client {
namespace {

using wire::Verb;

static_assert(static_cast<int>(Type::boolean) == static_cast<int>(schema::Type::boolean));

wire::CallT make_call(Verb verb, std::vector<std::string> ids = {}, std::vector<std::string> values = {}) {
  wire::CallT call;
  call.verb = verb;
  call.ids = std::move(ids);
  call.values = std::move(values);
  return call;
}

wire::CallT make_hold(Verb verb, const std::string& at) {
  wire::CallT call = make_call(verb);
  call.at = at;
  return call;
}

Moment moment_of(const wire::ReplyT& reply) {
  return {reply.date, reply.place};
}

redistribution::Selection to_redistribution(const Selection& selection) {
  redistribution::Selection converted{{}, selection.stride};
  for (const auto& [begin, end] : selection.region) {
    // A negative end is an empty range, and must not pass for the mark of an open one.
    converted.region.push_back({begin, end ? std::max<std::int64_t>(*end, 0) : redistribution::Selection::to_the_end});
  }
  return converted;
}

}  // namespace

struct Job::State {
  State(Options given, const protocol::Path& folder)
      : options(std::move(given)),
        connection(context, folder, find_job(folder, options)),
        info(info_of(connection.contact())) {}

  wire::ReplyT call(wire::CallT call) {
    Wait wait(options);
    return with_client_errors([&] { return connection.call(std::move(call), wait); });
  }

  Options options;
  zmq::context_t context;
  Connection connection;
  JobInfo info;
  Fetcher fetcher{context, connection};
};

Job::Job(Options options)
    : state_(
          with_client_errors([&] { return std::make_unique<State>(std::move(options), protocol::steer_folder()); })) {}
Job::Job(Job&& other) noexcept = default;
Job& Job::operator=(Job&& other) noexcept = default;
Job::~Job() = default;

const JobInfo& Job::info() const {
  return state_->info;
}

std::vector<DatumInfo> Job::data() {
  const std::string text = state_->call(make_call(Verb::describe)).description;
  std::vector<DatumInfo> data;
  const schema::Description description =
      with_client_errors([&] { return schema::parse_description(text, info().name); });
  data.reserve(description.data.size());
  for (const schema::Datum& datum : description.data)
    data.push_back({datum.id, datum.dimension, !datum.writing_points.empty()});
  return data;
}

Status Job::status() {
  const wire::ReplyT reply = state_->call(make_call(Verb::status));
  const wire::StatusT status = reply.status ? *reply.status : wire::StatusT{};
  return {static_cast<Status::State>(std::min(status.state, wire::State::paused)),
          moment_of(reply),
          status.slowest_rank,
          status.exited,
          status.silent,
          status.misfit};
}

Moment Job::pause(const std::string& at) {
  return moment_of(state_->call(make_hold(Verb::pause, at)));
}

Moment Job::step(const std::string& at) {
  return moment_of(state_->call(make_hold(Verb::step, at)));
}

void Job::resume() {
  state_->call(make_call(Verb::resume));
}

void Job::set_breakpoint(const std::string& id, bool down) {
  wire::CallT call = make_call(Verb::breakpoint, {id});
  call.down = down;
  state_->call(std::move(call));
}

Moment Job::set(const std::vector<Write>& writes) {
  wire::CallT call = make_call(Verb::set);
  for (const auto& [id, value] : writes) {
    call.ids.push_back(id);
    call.values.push_back(value);
  }
  return moment_of(state_->call(std::move(call)));
}

Moment Job::action(const std::string& id, const std::string& argument) {
  return moment_of(state_->call(make_call(Verb::action, {id}, {argument})));
}

Snapshot Job::get(const std::vector<std::string>& ids, const Selection& selection) {
  return with_client_errors([&] {
    const redistribution::Selection wanted = to_redistribution(selection);
    wire::CallT call = make_call(Verb::get, ids);
    call.selection = protocol::to_wire(wanted);
    Wait wait(state_->options);
    const wire::ReplyT reply = state_->connection.call(std::move(call), wait);
    const auto end_lease = [&] {
      if (reply.frame != 0) state_->connection.release(reply.id);
    };
    Snapshot snapshot{moment_of(reply), {}};
    try {
      for (const auto& offer : reply.data)
        snapshot.data.push_back(state_->fetcher.fetch(*offer, reply.frame, wanted, wait));
    } catch (...) {
      end_lease();
      throw;
    }
    end_lease();
    return snapshot;
  });
}

const Datum& Snapshot::at(std::string_view id) const {
  const auto found = std::ranges::find(data, id, &Datum::id);
  if (found == data.end())
    throw std::out_of_range(schema::say("the snapshot has no datum called {}", schema::quote(id)));
  return *found;
}

}  // namespace steer::client
