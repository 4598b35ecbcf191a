// Makes calls to a job's proxy. While a call is pending, the connection pings, asks what the call waits for, and
// cancels the call at a time-out. Lost messages are sent again. For one thread at a time.
#pragma once

#include <thread>

#include "clients/library/listing.hpp"
#include "clients/library/wait.hpp"
#include "proxy/transport/conversation.hpp"

namespace steer::client {

class Connection {
 public:
  Connection(zmq::context_t& context, Listing listing, discovery::Contact listed);

  // Throws an Error unless the reply is a success.
  wire::ReplyT call(wire::CallT call, Wait& wait);
  // Waits for the next reply to a subscription. A time-out cancels nothing.
  wire::ReplyT next_reply(std::uint64_t call_id, Wait& wait) { return await(call_id, std::nullopt, wait); }
  // Names the ranks that do not answer, as in "rank 2". The text is empty if all answer.
  std::string silent_ranks(Wait& wait);
  // Renews the lease on a frame. Cheap enough to call at every chunk.
  void keep_alive();
  // Ends the lease of a call, or releases one frame of a subscription.
  void release(std::uint64_t call_id, std::uint64_t frame = 0);

  // The contact as its file has it, and as this process uses it. They differ if ssh forwards the port.
  const discovery::Contact& listed() const { return listed_; }
  const discovery::Contact& contact() const { return contact_; }
  // Throws an Error if the job has gone.
  void check_listed();

 private:
  void dial();
  bool may_come_back(base::Clock::duration silence);
  std::uint64_t send(wire::CallT call);
  void transmit(const std::string& bytes);
  void recover(const wire::ReplyT& reply);
  std::string explain_silence() const;
  wire::ReplyT await(std::uint64_t id, std::optional<wire::Verb> verb, Wait& wait);
  std::optional<wire::ReplyT> receive(base::Clock::time_point until);
  wire::ReplyT give_up(std::uint64_t id, std::optional<wire::Verb> verb, const std::string& why);
  [[noreturn]] void fail(Error::Kind kind, const std::string& message);

  zmq::context_t* context_;
  Listing listing_;
  discovery::Contact listed_;
  discovery::Contact contact_;
  std::unique_ptr<transport::MonitoredSocket> link_;
  bool is_connected_ = false;
  transport::Conversation conversation_;
  bool has_asked_again_ = false;
  std::uint64_t last_id_ = 0;
  base::Clock::time_point last_sent_;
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

// Renews a lease until the returned thread is destroyed, so that the client's thread can do other work. A process that
// is stopped or dead does not renew, and so its lease ends.
std::jthread renew_lease(zmq::context_t& context, discovery::Contact contact, std::uint64_t lease);

}  // namespace steer::client
