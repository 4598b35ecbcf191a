// A client's sockets for bulk data: one to each rank, or a few to the job's one port, which relays. For one thread at a
// time.
#pragma once

#include <list>

#include "clients/library/listing.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::client {

// What the options and the environment say.
struct Transport {
  explicit Transport(const Options& options);

  bool may_share_memory = true;
  bool must_relay = false;
  std::optional<bool> compresses;  // empty: if the link is slow
  int streams = 2;
};

class DataConnections {
 public:
  struct Way {
    transport::Socket socket;
    bool is_shared = false;  // its rank's parcels are read where they lie, and not through the cipher
    bool has_answered = false;
    std::unique_ptr<transport::SharedMemory> pool;
  };

  DataConnections(zmq::context_t& context, const discovery::Contact& contact, const Transport& transport);

  bool shares_memory() const { return shares_memory_; }
  bool is_relayed() const { return is_relayed_; }
  // Whether anything crosses a network.
  bool is_far() const { return is_relayed_ || contact_->process.kernel != transport::this_kernel(); }

  Way& to(const wire::ChunkHolderT& rank);
  void send(Way& way, const std::string& message);
  // What has come by the deadline, on the ways that were used last.
  std::vector<transport::ReceivedMessage> receive(base::Clock::time_point until);
  // A rank that has never answered may be behind a firewall. True if all is relayed from now on.
  bool give_up_on(const wire::ChunkHolderT& rank);

 private:
  void start_relaying();
  transport::Socket dial(const std::string& endpoint) const;

  zmq::context_t* context_;
  const discovery::Contact* contact_;
  std::size_t streams_;
  bool is_relayed_;
  bool shares_memory_;
  std::list<Way> connections_;  // the latest used first
};

}  // namespace steer::client
