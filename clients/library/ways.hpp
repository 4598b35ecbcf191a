// A client's sockets for bulk data: one to each rank, or a few to the job's one port, which relays. For one thread at a
// time.
#pragma once

#include <list>

#include "clients/library/listing.hpp"
#include "proxy/protocol/shared_memory.hpp"

namespace steer::client {

// What the options and the environment say.
struct Transport {
  explicit Transport(const Options& options);

  bool may_share_memory = true;
  bool must_relay = false;
  std::optional<bool> compresses;  // empty: if the link is slow
  int streams = 2;
};

class Ways {
 public:
  struct Way {
    protocol::Socket socket;
    bool is_shared = false;  // its rank's parcels are read where they lie, and not through the cipher
    bool has_answered = false;
    std::unique_ptr<protocol::Memory> pool;
  };

  Ways(zmq::context_t& context, const protocol::Contact& contact, const Transport& transport);

  bool shares_memory() const { return shares_memory_; }
  bool is_relayed() const { return is_relayed_; }
  // Whether anything crosses a network.
  bool is_far() const { return is_relayed_ || contact_->process.kernel != protocol::this_kernel(); }

  // Throws an Error if it must be relayed, and the job cannot do that.
  Way& to(const wire::HolderT& rank);
  void send(Way& way, const std::string& message);
  // What has come by the deadline, on the ways that were used last.
  std::vector<protocol::Received> receive(protocol::Clock::time_point until);
  // A rank that has never answered may be behind a firewall. True if all is relayed from now on.
  bool give_up_on(const wire::HolderT& rank);

 private:
  void start_relaying();
  protocol::Socket dial(const std::string& endpoint) const;

  zmq::context_t* context_;
  const protocol::Contact* contact_;
  std::size_t streams_;
  bool is_relayed_;
  bool shares_memory_;
  std::list<Way> ways_;  // the latest used first
};

}  // namespace steer::client
