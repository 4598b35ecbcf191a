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
  // Renews the lease on a frame. Cheap enough to call at every chunk.
  void keep_alive();
  // Ends that lease.
  void release(std::uint64_t call_id);

  const protocol::Contact& contact() const { return contact_; }
  // Throws an Error if the job has gone.
  void check_listed();

 private:
  std::uint64_t send(wire::CallT call);
  std::optional<wire::ReplyT> receive(protocol::Clock::time_point until);
  wire::ReplyT give_up(std::uint64_t id, wire::Verb verb, const std::string& why);
  [[noreturn]] void lose(Error::Kind kind, const std::string& message);

  protocol::Path folder_;
  protocol::Contact contact_;
  protocol::Socket socket_;
  std::uint64_t last_id_ = 0;
  protocol::Clock::time_point last_sent_;
};

}  // namespace steer::client
