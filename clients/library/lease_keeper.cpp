#include "clients/library/lease_keeper.hpp"

#include "clients/library/listing.hpp"

namespace steer::client {

LeaseKeeper::LeaseKeeper(zmq::context_t& context, discovery::Contact contact, std::uint64_t lease)
    : thread_([this, &context, contact = std::move(contact), lease] {
        std::optional<transport::Socket> socket;
        std::unique_lock lock(mutex_);
        try {
          while (!changed_.wait_for(lock, std::chrono::seconds(1), [this] { return stopping_; })) {
            if (!socket)
              socket.emplace(transport::Socket::dial(context, contact.endpoint, credentials_of(contact))).abandon();
            while (socket->receive()) continue;
            wire::CallT ping = protocol::call_of(wire::PingCallT{.lease = lease});
            ping.job = contact.id;

            if (!socket->send(std::move(ping))) socket.reset();
          }
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the lease lapses, and its client is told
        }
      }) {}

LeaseKeeper::~LeaseKeeper() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

}  // namespace steer::client
