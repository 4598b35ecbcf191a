// Renews a lease from a thread of its own, while the client's thread is busy with something else. A process that is
// frozen or dead stops doing so, which is what ends the lease.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "proxy/discovery/contact.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::client {

class LeaseKeeper {
 public:
  LeaseKeeper(zmq::context_t& context, discovery::Contact contact, std::uint64_t lease);
  LeaseKeeper(const LeaseKeeper&) = delete;
  LeaseKeeper& operator=(const LeaseKeeper&) = delete;
  ~LeaseKeeper();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace steer::client
