#include "clients/library/survey.hpp"

#include <list>

#include "clients/library/transformed.hpp"
#include "proxy/discovery/contact_folder.hpp"

namespace steer::client {
namespace {

using JobState = JobInfo::State;

enum class PingResult : std::uint8_t { none, answered, not_there };

// Each ping has four descriptors, of the 1,024 that a process usually may have.
constexpr std::size_t pings_at_once = 128;

class Pings {
 public:
  explicit Pings(const Listing& listing) : listing_(&listing) {}

  void send(const discovery::Contact& contact, PingResult& result) {
    if (pings_.size() == pings_at_once) await();
    auto& socket =
        pings_.emplace_back(context_, listing_->route_to(contact).endpoint, credentials_of(contact), result).socket;
    socket.abandon();
    socket.send(ping_for(contact));
  }

  void await() {
    const auto timeout = std::chrono::milliseconds(listing_->is_a_folder_here() ? 1500 : 3000);
    for (const base::Deadline deadline = base::Clock::now() + timeout;
         !pings_.empty() && !base::has_passed(deadline);) {
      std::vector<zmq::pollitem_t> items;
      for (Ping& ping : pings_) items.insert(items.end(), {ping.socket.poll_item(), ping.monitor.poll_item()});
      transport::wait_for(items, deadline);
      pings_.remove_if([](Ping& ping) { return ping.is_over(); });
    }
    pings_.clear();
  }

 private:
  struct Ping : transport::MonitoredSocket {
    // Another program that has the port now closes the connection, or refuses the key.
    Ping(zmq::context_t& context, const std::string& endpoint, const transport::Credentials& credentials,
         PingResult& to)
        : MonitoredSocket(context, endpoint, credentials, ZMQ_EVENT_DISCONNECTED), result(&to) {}

    bool is_over() {
      if (const auto received = socket.receive()) {
        const wire::ReplyT* reply = received->envelope.body.AsReply();
        const bool is_gone = reply != nullptr && reply->failure == wire::Failure::ended;
        *result = is_gone ? PingResult::not_there : PingResult::answered;
      } else if (monitor.next()) {
        *result = PingResult::not_there;
      }
      return *result != PingResult::none;
    }

    PingResult* result;
  };

  const Listing* listing_;
  zmq::context_t context_;
  std::list<Ping> pings_;
};

// Over ssh and for an exported contact, only a ping tells anything of a job on another host.
std::vector<discovery::SignsOfLife> signs_of(const Listing& listing, const std::vector<discovery::Contact>& contacts) {
  if (listing.is_a_folder_here()) return discovery::signs_of_life(listing.folder(), contacts);
  return transformed(contacts, [&](const discovery::Contact& contact) {
    using transport::PortState;
    return discovery::SignsOfLife{
        .process = listing.is_known_alive(contact) ? base::Liveness::alive : base::Liveness::unknown,
        .port = listing.is_on_another_loopback(contact) ? PortState::silent : PortState::open};
  });
}

}  // namespace

std::vector<SurveyedJob> survey(const Listing& listing, const std::vector<discovery::Contact>& contacts, bool pings) {
  using base::LockState;
  const std::vector<discovery::SignsOfLife> all_signs = signs_of(listing, contacts);
  std::vector<PingResult> results(contacts.size(), PingResult::answered);
  std::optional<Pings> under_way;
  for (std::size_t i = 0; i < contacts.size(); ++i) {
    if (all_signs[i].port != transport::PortState::open || all_signs[i].process != base::Liveness::unknown) continue;
    if (!pings && all_signs[i].lock != LockState::free) continue;
    (under_way ? *under_way : under_way.emplace(listing)).send(contacts[i], results[i] = PingResult::none);
  }
  if (under_way) under_way->await();

  std::vector<SurveyedJob> jobs;
  for (std::size_t i = 0; i < contacts.size(); ++i) {
    const discovery::SignsOfLife& signs = all_signs[i];
    const bool is_alive_here = signs.process == base::Liveness::alive;
    SurveyedJob job{contacts[i], JobState::live, is_alive_here || signs.lock == LockState::held};
    if (is_alive_here) {
      if (base::is_stopped(job.contact.process.pid)) job.state = JobState::suspended;
    } else if (signs.has_likely_ended() || (signs.lock == LockState::free && results[i] != PingResult::answered)) {
      job.state = JobState::ended;
      discovery::clear_ended(listing.folder(), job.contact, signs.has_certainly_ended());
    } else if (signs.port != transport::PortState::open || results[i] == PingResult::not_there) {
      job.state = JobState::unreachable;
    } else if (results[i] == PingResult::none) {
      job.state = listing.is_a_folder_here() ? JobState::suspended : JobState::unreachable;
    }
    jobs.push_back(std::move(job));
  }
  return jobs;
}

const char* JobInfo::state_name() const {
  constexpr std::array names{"live", "suspended", "unreachable", "ended"};
  return names.at(static_cast<std::size_t>(state));
}

}  // namespace steer::client
