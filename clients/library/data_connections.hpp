// A client's sockets for bulk data: one to each rank, or a few to the job's relay. For one thread at a time.
#pragma once

#include <list>

#include "clients/library/listing.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::client {

// The settings for bulk data, from the options and the environment.
struct Transport {
  explicit Transport(const Options& options);

  bool may_share_memory = true;
  bool must_relay = false;
  std::optional<bool> compresses;  // empty: if the link is slow
  int streams = 2;
};

class DataConnections {
 public:
  struct Route {
    transport::Socket socket;
    bool is_shared = false;  // the rank's chunks are read from shared memory, with no encryption
    bool has_answered = false;
    std::unique_ptr<transport::SharedMemory> pool;
  };

  DataConnections(zmq::context_t& context, const discovery::Contact& contact, const Transport& transport);

  bool shares_memory() const { return shares_memory_; }
  bool is_relayed() const { return is_relayed_; }
  bool crosses_network() const { return is_relayed_ || contact_->process.kernel != transport::this_kernel(); }

  Route& to(const wire::ChunkHolderT& rank);
  void send(Route& route, const std::string& message);
  // Returns the messages that have arrived by the deadline, on the sockets that were used most recently.
  std::vector<transport::ReceivedMessage> receive(base::Clock::time_point until);
  // A rank that has never answered may be behind a firewall. Returns true if all data is relayed from now on.
  bool give_up_on(const wire::ChunkHolderT& rank);

 private:
  void start_relaying();
  transport::Socket dial(const std::string& endpoint) const;

  zmq::context_t* context_;
  const discovery::Contact* contact_;
  std::size_t streams_;
  bool is_relayed_;
  bool shares_memory_;
  std::list<Route> connections_;  // the most recently used comes first
};

}  // namespace steer::client
