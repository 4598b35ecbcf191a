// Calls to a job's proxy. While one is pending it pings, asks what the call waits for, and cancels it when the time is
// up. For one thread at a time.
#pragma once

#include "clients/library/wait.hpp"
#include "proxy/protocol/contact.hpp"

namespace steer::client {

class Connection {
 public:
  Connection(zmq::context_t& context, protocol::Path folder, protocol::Contact contact);

  // Throws an Error unless the reply is a success.
  wire::ReplyT call(wire::CallT call, Wait& wait);
  // The next reply to a subscription. A time-out cancels nothing.
  wire::ReplyT next_reply(std::uint64_t call_id, Wait& wait) { return await(call_id, std::nullopt, wait); }
  // Renews the lease on a frame. Cheap enough to call at every chunk.
  void keep_alive();
  // Ends that lease, or gives back one frame of a subscription.
  void release(std::uint64_t call_id, std::uint64_t frame = 0);

  const protocol::Contact& contact() const { return contact_; }
  // Throws an Error if the job has gone.
  void check_listed();

 private:
  std::uint64_t send(wire::CallT call);
  wire::ReplyT await(std::uint64_t id, std::optional<wire::Verb> verb, Wait& wait);
  std::optional<wire::ReplyT> receive(protocol::Clock::time_point until);
  wire::ReplyT give_up(std::uint64_t id, std::optional<wire::Verb> verb, const std::string& why);
  [[noreturn]] void lose(Error::Kind kind, const std::string& message);

  protocol::Path folder_;
  protocol::Contact contact_;
  protocol::Socket socket_;
  std::uint64_t last_id_ = 0;
  protocol::Clock::time_point last_sent_;
};

// Releases what the job keeps for a call, at the end of the scope. With no connection it does nothing.
class Lease {
 public:
  Lease(Connection* connection, std::uint64_t call, std::uint64_t frame = 0)
      : connection_(connection), call_(call), frame_(frame) {}
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  std::uint64_t call() const { return call_; }

 private:
  Connection* connection_;
  std::uint64_t call_;
  std::uint64_t frame_;
};

}  // namespace steer::client
