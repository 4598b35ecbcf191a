#include "proxy/relay/relay.hpp"

#include "base/random.hpp"

namespace steer::proxy {
namespace {

using base::Clock;
using transport::ReceivedMessage;

constexpr const char* local_link_id = "here";
constexpr const char* uplink_id = "up";  // other links have the ids of their diallers
// A hop is `run_`, then one of these letters, and then a peer of the listener or a stream of the uplink.
constexpr char at_a_peer = 'p';
constexpr char at_a_stream = 's';
constexpr std::size_t most_hops = 16;

}  // namespace

RelayServer::RelayServer(transport::Authenticator& authenticator, transport::Listener& listener, Uplink* uplink,
                         Directory& directory, LogFunction log)
    : authenticator_(authenticator),
      listener_(listener),
      uplink_(uplink),
      directory_(directory),
      log_(std::move(log)),
      run_(base::make_nonce()) {}

void RelayServer::host(LocalService& local_service, const discovery::Contact& contact) {
  local_service_ = &local_service;
  directory_.on_announcement(local_link_id, {{}, to_json(contact)});
}

base::Deadline RelayServer::flush_local_service() {
  if (local_service_ == nullptr) return std::nullopt;
  return local_service_->flush(
      [this](const LocalService::Route& route, std::string message, const transport::Cells& cells) {
        towards_client({.route = route, .message = std::move(message), .returns = true}, cells);
      });
}

void RelayServer::run(int stop) {
  if (uplink_ != nullptr) uplink_is_late_ = Clock::now() + std::chrono::seconds(2);
  for (std::vector<zmq::pollitem_t> items; items.empty() || items[0].revents == 0;) {
    base::Deadline wake = base::earlier(directory_.remove_expired_jobs(), flush_local_service());
    if (const Directory::Announcements announcements = directory_.take_changes(); !announcements.empty()) {
      announce(uplink_id, announcements);
      for (const auto& [id, link] : links_) {
        if (link.is_proxy) announce(id, announcements);
      }
    }
    items.assign({{nullptr, stop, ZMQ_POLLIN, 0}, authenticator_.poll_item()});
    wake = base::earlier(wake, listener_.add_poll_items(items, Clock::now()));
    if (uplink_ != nullptr) wake = base::earlier(wake, uplink_->add_poll_items(items, Clock::now()));
    transport::wait_for(items, base::earlier(wake, uplink_is_late_));
    const transport::ReadyItems ready(items);
    if (ready.has(authenticator_.poll_item())) authenticator_.answer();
    for (ReceivedMessage& received : listener_.serve(ready, Clock::now()))
      received.role == wire::Role::proxy ? from_dialler(std::move(received)) : from_client(std::move(received));
    for (const std::string& peer : listener_.take_departed()) on_departure(peer);
    if (uplink_ != nullptr) serve_uplink(ready);
  }
}

void RelayServer::serve_uplink(const transport::ReadyItems& ready) {
  const auto name = [&] { return base::quote(uplink_->name()); };
  auto [changes, arrivals] = uplink_->serve(ready);
  for (const Uplink::Change change : changes) {
    if (change == Uplink::Change::key_rejected)
      throw base::Error("the proxy {} does not know this key. Give --link its present file.", name());
    uplink_is_late_.reset();
    const bool is_up = change == Uplink::Change::connected;
    log_(base::format("the link to the proxy {} is {}.", name(), is_up ? "up" : "down"));
    is_up ? announce(uplink_id, directory_.all()) : directory_.on_link_lost(uplink_id);
  }
  if (base::has_passed(uplink_is_late_)) {
    uplink_is_late_.reset();
    log_(base::format(
        "the proxy {} does not answer, and is dialled until it does. See that it runs, that the address leads to "
        "it, and that its file is the present one.",
        name()));
  }
  for (auto& [connection, received] : arrivals) {
    if (protocol::is_of_another_version(received.envelope)) {
      throw base::Error("the proxy {} speaks protocol {}, and this one {}. Upgrade the older.", name(),
                        received.envelope.protocol, protocol::version);
    }
    from_link(uplink_id, run_ + at_a_stream + static_cast<char>(connection), std::move(received));
  }
}

void RelayServer::from_client(ReceivedMessage received) {
  const wire::CallT* call = received.envelope.body.AsCall();
  const auto refuse = [&](std::string why, wire::Failure failure = wire::Failure::refused) {
    listener_.send_bytes(received.peer, protocol::refusal(call == nullptr ? 0 : call->id, std::move(why), failure));
  };
  if (protocol::is_of_another_version(received.envelope))
    return refuse(protocol::explain_versions(received.envelope.protocol, protocol::version));
  if (received.is_over_limit) return refuse(transport::explain_client_limit());
  const bool is_for_a_rank = protocol::addressed_rank(received.envelope.body).has_value();
  if (call == nullptr && !is_for_a_rank && received.envelope.body.AsPost() == nullptr) return;
  if (directory_.find(received.job) == nullptr)
    return refuse("the job has ended, or has lost its link to the proxy.", wire::Failure::ended);
  const auto claim =
      flow_control_.spend(received.peer, received.bytes.size() + received.cells.bytes.size(), Clock::now());
  if (!claim) return;
  towards_job({.job = received.job,
               .role = received.role,
               .message = received.bytes.to_string(),
               .is_bulk = is_for_a_rank || !received.cells.bytes.empty(),
               .credit = *claim},
              run_ + at_a_peer + received.peer, received.cells);
}

void RelayServer::from_dialler(ReceivedMessage received) {
  if (protocol::is_of_another_version(received.envelope)) {
    log_(base::format("a job or a proxy speaks protocol {}, and this one {}. Upgrade the older.",
                      received.envelope.protocol, protocol::version));
    return listener_.send_bytes(received.peer, protocol::refusal(0, ""));
  }
  if (const wire::HelloT* hello = received.envelope.body.AsHello()) {
    Link& link = links_[hello->link];
    link.is_proxy = hello->is_proxy;
    link_of_peer_.erase(std::exchange(link.peers[hello->stream], received.peer));
    link_of_peer_[received.peer] = hello->link;
    if (hello->stream == 0 && link.is_proxy) announce(hello->link, directory_.all());
    return;
  }
  const auto link = link_of_peer_.find(received.peer);
  const std::string hop = run_ + at_a_peer + received.peer;
  from_link(link == link_of_peer_.end() ? "" : link->second, hop, std::move(received));
}

void RelayServer::on_departure(const std::string& peer) {
  const auto gone = link_of_peer_.extract(peer);
  if (!gone) return;
  auto& peers = links_.at(gone.mapped()).peers;
  std::erase_if(peers, [&](const auto& entry) { return entry.second == peer; });
  if (!peers.contains(0)) directory_.on_link_lost(gone.mapped());
  if (peers.empty()) links_.erase(gone.mapped());
}

// The link is empty if its connection has closed since. A job's last message is often read after that.
void RelayServer::from_link(const std::string& link, const std::string& hop, ReceivedMessage received) {
  if (const wire::AnnouncementT* announcement = received.envelope.body.AsAnnouncement()) {
    if (!link.empty() || announcement->has_ended) directory_.on_announcement(link, *announcement);
  } else if (wire::RelayT* relay = received.envelope.body.AsRelay(); relay != nullptr && relay->returns) {
    towards_client(std::move(*relay), received.cells);
  } else if (relay != nullptr) {
    towards_job(std::move(*relay), hop, received.cells);
  }
}

void RelayServer::towards_job(wire::RelayT relay, const std::string& hop, const transport::Cells& cells) {
  const Directory::Job* job = directory_.find(relay.job);
  if (job == nullptr || job->expiry || relay.route.size() >= most_hops) return;
  relay.route.push_back(hop);
  if (job->link == local_link_id && local_service_ != nullptr) {
    if (relay.credit != 0) towards_client({.route = relay.route, .returns = true, .credit = relay.credit}, {});
    return local_service_->on_message(relay.route, relay.role, relay.message, cells);
  }
  const bool is_bulk = relay.is_bulk;
  send(job->link, is_bulk, protocol::bytes_of(std::move(relay)), cells);
}

void RelayServer::towards_client(wire::RelayT relay, const transport::Cells& cells) {
  if (relay.route.empty() || !relay.route.back().starts_with(run_) || relay.route.back().size() < run_.size() + 2)
    return;
  const std::string hop = relay.route.back().substr(run_.size());
  relay.route.pop_back();
  if (relay.route.empty() && relay.credit != 0) return flow_control_.refund(hop.substr(1), relay.credit);
  const std::string message = relay.route.empty() ? std::move(relay.message) : protocol::bytes_of(std::move(relay));
  if (hop[0] == at_a_peer) listener_.send_bytes(hop.substr(1), message, cells);
  if (hop[0] == at_a_stream && uplink_ != nullptr) uplink_->send(static_cast<unsigned char>(hop[1]), message, cells);
}

void RelayServer::announce(const std::string& link, const Directory::Announcements& announcements) {
  for (const auto& [source, announcement] : announcements) {
    if (source != link) send(link, false, protocol::bytes_of(announcement));
  }
}

void RelayServer::send(const std::string& link, bool is_bulk, std::string_view message, const transport::Cells& cells) {
  if (link == uplink_id && uplink_ != nullptr)
    return uplink_->send(is_bulk ? uplink_->next_stream() : 0, message, cells);
  const auto found = links_.find(link);
  if (found == links_.end()) return;
  auto& [is_proxy, peers, last_bulk_stream] = found->second;
  auto stream = peers.find(0);
  if (is_bulk && peers.upper_bound(0) != peers.end()) {
    stream = peers.upper_bound(peers.upper_bound(last_bulk_stream) == peers.end() ? 0 : last_bulk_stream);
    last_bulk_stream = stream->first;
  }
  if (stream != peers.end()) listener_.send_bytes(stream->second, message, cells);
}

}  // namespace steer::proxy
