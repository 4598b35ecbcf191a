#include "clients/library/connection.hpp"

#include <unistd.h>

#include <condition_variable>

#include "base/random.hpp"
#include "base/text.hpp"
#include "clients/library/discovery.hpp"
#include "clients/library/errors.hpp"
#include "proxy/discovery/signs_of_life.hpp"

namespace steer::client {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::quote;
using wire::Failure;
using wire::Verb;

constexpr auto between_pings = 700ms;
constexpr auto longest_unexplained_wait = 1200ms;
constexpr auto wait_for_cancel = 1500ms;
constexpr auto longest_outage = 60s;  // how long a persistent wait lasts with no connection

bool polls_the_ranks(std::optional<Verb> verb) {
  return verb == Verb::StatusCall || verb == Verb::ShapesCall || verb == Verb::OverviewCall || verb == Verb::LocateCall;
}

bool changes_nothing(std::optional<Verb> verb) {
  return !verb || polls_the_ranks(verb) || verb == Verb::DescribeCall || verb == Verb::GetCall ||
         verb == Verb::UploadCall || verb == Verb::JournalCall || verb == Verb::TimingCall;
}

wire::ReplyT unless_failed(wire::ReplyT reply) {
  const std::string message = base::printable(reply.message);
  switch (reply.failure) {
    case Failure::none:
      return reply;
    case Failure::refused:
      throw Error(Error::Kind::refused, message);
    case Failure::busy:
      throw Busy(Error::Kind::refused, message);
    case Failure::cancelled:
      throw Error(Error::Kind::cancelled, message);
    case Failure::failed:
      throw Error(Error::Kind::failed, message);
    case Failure::ended:
      throw Error(Error::Kind::ended, message);
    default:
      throw Error(Error::Kind::unknown, message);
  }
}

void report_wait(const wire::ReplyT& reply, Wait& wait) {
  const wire::StatusT& status = *reply.status;
  if (status.state == wire::JobState::paused) {
    if (!status.needs_progress) return wait.report(status.waiting);
    return wait.report(base::format("{}, while the job is paused at {}", status.waiting, reply.place),
                       " It needs `steer step` or `steer resume`.");
  }
  wait.report(status.waiting, base::format(" The slowest is rank {}, {}.", status.slowest_rank,
                                           reply.place.empty() ? "before its first point" : "at " + reply.place));
}

}  // namespace

Connection::Connection(zmq::context_t& context, Listing listing, discovery::Contact listed)
    : context_(&context),
      listing_(std::move(listing)),
      listed_(std::move(listed)),
      contact_(listing_.route_to(listed_)),
      conversation_(base::random_number()) {
  dial();
  // The proxy treats a connection that sends nothing as unauthenticated, so send a ping at once.
  link_->socket.send(ping_for(contact_));
}

void Connection::dial() {
  link_ = std::make_unique<transport::MonitoredSocket>(*context_, contact_.endpoint, credentials_of(contact_),
                                                       ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_DISCONNECTED);
  is_connected_ = false;
}

// A job that is stopped, and not dead, keeps its connections.
bool Connection::may_come_back(Clock::duration silence) {
  while (const auto event = link_->monitor.next()) is_connected_ = event->kind == ZMQ_EVENT_HANDSHAKE_SUCCEEDED;
  return is_connected_ || silence < longest_outage || listing_.is_known_alive(listed_);
}

std::uint64_t Connection::send(wire::CallT call) {
  call.id = ++last_id_;
  call.job = contact_.id;
  const std::size_t largest = protocol::largest_call_of(contact_.is_read_only);
  const bool is_a_ping = call.verb.type == Verb::PingCall;
  if (is_a_ping) has_asked_again_ = conversation_.misses_some();
  const std::string message =
      is_a_ping ? conversation_.ping(std::move(call)) : conversation_.send(std::move(call), largest);
  if (message.size() > largest) {
    throw Error(Error::Kind::refused,
                base::format("the request has {} bytes, and the limit is {}. Give less.", message.size(), largest));
  }
  transmit(message);
  last_sent_ = Clock::now();
  return last_id_;
}

// A proxy that has just been restarted rejects the key until the job has registered again, so dial again on a failure.
void Connection::transmit(const std::string& bytes) {
  if (link_->socket.send_bytes(bytes)) return;
  link_->socket.abandon();
  dial();
  link_->socket.send_bytes(bytes);
}

// The answer to a ping tells which messages either end lacks. Send ours again, and ask for those of the job.
void Connection::recover(const wire::ReplyT& reply) {
  if (reply.acknowledgement->again) {
    for (const std::string& kept : conversation_.kept()) transmit(kept);
  }
  if (conversation_.misses_some() && !has_asked_again_) send(protocol::call_of(wire::PingCallT{}));
}

std::string Connection::explain_silence() const {
  if (base::count_free_descriptors(1) == 0) return "cannot be reached, since " + explain_descriptors();
  const std::string& host = contact_.process.host;
  const std::string route =
      listing_.is_remote() ? base::format(" from {}, whose sshd must allow port forwarding", listing_.name()) : "";
  if (!contact_.proxy.empty()) {
    return base::format(
        "does not answer through the proxy {} at {}{}. See whether that runs, and whether rank 0, on {}, has "
        "died or is stopped",
        quote(contact_.proxy), listed_.endpoint, route, host);
  }
  if (listing_.is_a_folder_here() && !listing_.is_known_alive(listed_) &&
      discovery::signs_of_life(listing_.folder(), {listed_}).front().port == transport::PortState::open)
    return base::format("does not answer, but is still on {}. It is suspended, or rank 0 is stopped", host);
  const bool is_near = listing_.is_known_alive(listed_) && !listed_.endpoint_host.empty();
  return base::format("does not answer at {}{}. See whether rank 0, on {}, {}", listed_.endpoint, route, host,
                      is_near ? "is stopped" : "has ended or is stopped, and whether that port can be reached");
}

std::optional<wire::ReplyT> Connection::receive(Clock::time_point until) {
  std::vector items{link_->socket.poll_item()};
  transport::wait_for(items, until);
  auto received = items[0].revents != 0 ? link_->socket.receive() : std::nullopt;
  if (!received) return std::nullopt;
  if (protocol::is_of_another_version(received->envelope))
    throw Error(Error::Kind::refused, protocol::explain_versions(protocol::version, received->envelope.protocol));
  wire::ReplyT* reply = received->envelope.body.AsReply();
  if (reply == nullptr) return std::nullopt;
  if (reply->acknowledgement && !conversation_.accept(*reply->acknowledgement))
    return wire::ReplyT();  // only a sign of life
  if (reply->acknowledgement && reply->acknowledgement->sequence == 0) recover(*reply);
  return std::move(*reply);
}

wire::ReplyT Connection::call(wire::CallT call, Wait& wait) {
  const Verb verb = call.verb.type;
  call.caller = std::make_unique<wire::CallerT>(wire::CallerT{{}, author(), getpid()});
  return await(send(std::move(call)), verb, wait);
}

wire::ReplyT Connection::await(std::uint64_t id, std::optional<Verb> verb, Wait& wait) {
  std::uint64_t inquiry = 0;
  Clock::duration silence{};
  for (bool gone = false;;) {
    auto reply = receive(wait.next_check());
    const bool has_lost_replies = conversation_.take_loss();
    // A call that the proxy has rejected must not be sent again, since the caller is told that nothing has changed.
    if (reply && reply->id == id && !reply->acknowledgement)
      conversation_ = transport::Conversation(base::random_number());
    if (reply && reply->id == id) return unless_failed(std::move(*reply));
    if (reply && !reply->acknowledgement && reply->failure == Failure::ended && !contact_.proxy.empty()) gone = true;
    if (has_lost_replies) {
      fail(Error::Kind::unknown,
           base::format("could not be reached for too long, and its reply is lost{}",
                        changes_nothing(verb) ? ". Ask again" : ". `steer log` tells the outcome"));
    }
    if (reply && inquiry != 0 && reply->id == inquiry) {
      inquiry = 0;
      if (const auto& status = reply->status; status && !status->silent.empty()) {
        const std::string silent = base::format("{}, which may have died or be stopped", status->silent);
        if (!wait.is_persistent()) return give_up(id, verb, "no answer comes from " + silent);
        wait.report(silent);
      }
      if (verb && reply->status && !reply->status->waiting.empty()) report_wait(*reply, wait);
    }
    if (const auto reason = wait.reason_to_stop()) {
      return give_up(id, verb,
                     wait.awaited().empty() ? *reason : base::format("{}, waiting for {}", *reason, wait.awaited()));
    }
    if (reply) {
      silence = {};
      continue;
    }

    // A job removes its contact file just before its last replies, so wait one more tick for them.
    if (gone) {
      fail(Error::Kind::ended,
           base::format("has ended{}{}", contact_.proxy.empty() ? "" : ", or has lost its proxy",
                        changes_nothing(verb) ? "" : " without a reply, so the outcome is unknown"));
    }
    gone = !listing_.has(contact_);
    silence += tick;  // not the clock's time, since this process may itself have been stopped
    if (silence > longest_silence && wait.is_persistent() && may_come_back(silence)) {
      wait.report(base::format("the job {}, which does not answer and may be suspended", quote(contact_.job)));
    } else if (silence > longest_silence) {
      send(protocol::call_of(wire::CancelCallT{.call = id}));  // in case the job continues later
      fail(Error::Kind::unknown, explain_silence() + (changes_nothing(verb) ? "" : ". The outcome is unknown"));
    }
    if (Clock::now() - last_sent_ >= between_pings && inquiry == 0 && !polls_the_ranks(verb))
      inquiry = send(protocol::call_of(wire::StatusCallT{.call = id}));
    keep_alive();
    if (verb && wait.awaited().empty() && wait.elapsed() > longest_unexplained_wait)
      wait.report(base::format("the ranks of {} to answer", quote(contact_.job)));
  }
}

// Cancels the call and throws. It returns only if the call succeeds before it can be cancelled.
wire::ReplyT Connection::give_up(std::uint64_t id, std::optional<Verb> verb, const std::string& why) {
  const std::string cause = base::printable(why) + (why.ends_with('.') ? "" : ".");
  // A wait for the next frame has no verb, and giving it up does not cancel the subscription.
  if (!verb) throw Error(Error::Kind::cancelled, cause + " The next frame has not come.");
  if (changes_nothing(verb)) {
    release(id);
    throw Error(Error::Kind::cancelled, cause + " The request was cancelled.");
  }
  const std::uint64_t cancel = send(protocol::call_of(wire::CancelCallT{.call = id}));
  bool has_fired = false;
  for (const auto deadline = Clock::now() + wait_for_cancel; Clock::now() < deadline;) {
    keep_alive();
    auto reply = receive(std::min(deadline, Clock::now() + tick));
    if (reply && reply->id == cancel) has_fired = reply->failure == Failure::failed;
    if (!reply || reply->id != id) continue;
    if (reply->failure != Failure::cancelled) return unless_failed(std::move(*reply));
    throw Error(Error::Kind::cancelled,
                base::format("{} The request was cancelled, and {}.", cause,
                             verb == Verb::StepCall ? "the job may be running" : "nothing has changed"));
  }
  if (has_fired)
    throw Error(Error::Kind::failed, cause + " The request was applied on some ranks, and stays due on the others.");
  throw Error(Error::Kind::unknown, cause + " The job did not confirm a cancellation, so the outcome is unknown.");
}

std::string Connection::silent_ranks(Wait& wait) {
  const wire::ReplyT reply = call(protocol::call_of(wire::StatusCallT{}), wait);
  return reply.status ? reply.status->silent : "";
}

void Connection::keep_alive() {
  if (Clock::now() - last_sent_ >= between_pings) send(protocol::call_of(wire::PingCallT{}));
}

void Connection::release(std::uint64_t call_id, std::uint64_t frame) {
  send(protocol::call_of(wire::ReleaseCallT{.call = call_id, .frame = frame}));
}

Lease::~Lease() {
  try {
    if (connection_ != nullptr) connection_->release(call_, frame_);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the lease lapses by itself
  }
}

std::jthread renew_lease(zmq::context_t& context, discovery::Contact contact, std::uint64_t lease) {
  return std::jthread([&context, contact = std::move(contact), lease](const std::stop_token& stop) {
    std::optional<transport::Socket> socket;
    std::mutex mutex;
    std::unique_lock lock(mutex);
    try {
      for (std::condition_variable_any timer; !timer.wait_for(lock, stop, 1s, [&] { return stop.stop_requested(); });) {
        if (!socket)
          socket.emplace(transport::Socket::dial(context, contact.endpoint, credentials_of(contact))).abandon();
        while (socket->receive()) continue;
        if (!socket->send(ping_for(contact, lease))) socket.reset();
      }
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the lease lapses, and its client is told
    }
  });
}

void Connection::check_listed() {
  if (!listing_.has(contact_)) fail(Error::Kind::ended, "has ended");
}

void Connection::fail(Error::Kind kind, const std::string& message) {
  link_->socket.abandon();
  throw Error(kind, base::printable(base::format("the job {} {}.", quote(contact_.job), message)));
}

}  // namespace steer::client
