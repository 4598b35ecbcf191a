// A subscription has a connection of its own, so that its frames do not mix with the replies to the Job's calls.
#include "clients/library/subscription.hpp"

namespace steer::client {
namespace {

wire::QueryT query_for(const Selection& selection, const Schedule& schedule) {
  wire::QueryT query = client::query_for(selection);
  query.every = schedule.every;
  query.lossless = schedule.lossless;
  query.buffer_bytes = schedule.buffer_bytes;
  return query;
}

}  // namespace

Subscription::State::State(std::shared_ptr<JobSession> of, const std::vector<std::string>& ids,
                           const Selection& selection, const Schedule& schedule)
    : session(std::move(of)), request(*session, "subscribe", ids, query_for(selection, schedule)) {
  if (schedule.every == 0)
    throw Error(Error::Kind::refused, "a subscription cannot take every 0th turn. Give 1 or more.");
  add_consumers(*session, [&] { return consumer_for(selection.share, {}); }, request.query);
  session->on_first_process([&] {
    Wait wait(session->options);
    Connection& own = connection.emplace(session->context, session->listing, session->connection.listed());
    wire::ReplyT accepted = own.call(call_for(ids, request.query), wait);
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
      return collect(*session, request, reply, {}, wait);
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
Subscription& Subscription::operator=(Subscription&& other) noexcept = default;
Subscription::~Subscription() = default;

std::optional<Snapshot> Subscription::next() {
  return with_client_errors([&] { return state_->next(); });
}

std::uint64_t Subscription::dropped() const {
  return state_->dropped;
}

}  // namespace steer::client
