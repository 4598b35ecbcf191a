// A client's streams for bulk data: one to each rank, or a few to the job's port. For one thread at a time.
#pragma once

#include <deque>
#include <map>

#include "clients/library/listing.hpp"
#include "proxy/transport/outgoing_stream.hpp"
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
    transport::OutgoingStream stream;
    bool is_shared = false;  // the rank's chunks are read from shared memory, with no encryption
    bool has_opened = false;
    std::vector<transport::Record> waiting;  // for the stream to open
    std::shared_ptr<const transport::SharedMemory> pool;
  };
  struct Arrivals {
    std::vector<transport::ReceivedMessage> messages;
    bool has_lost_some = false;  // a stream has broken
  };

  DataConnections(zmq::context_t& context, const discovery::Contact& contact, const Transport& transport);

  bool shares_memory() const { return shares_memory_; }
  bool is_relayed() const { return is_relayed_; }
  // A client that has too few descriptors for all the ranks reaches the rest of them through the job's port.
  bool is_relayed(const wire::ChunkHolderT& rank) const { return is_relayed_ || !to_ranks_.contains(rank.endpoint); }
  bool crosses_network() const { return is_relayed_ || contact_->process.kernel != transport::this_kernel(); }

  Route& to(const wire::ChunkHolderT& rank);
  // Returns each of the streams to the job's port in turn.
  Route& to_job();
  static void send(Route& route, const std::string& message, const transport::Cells& cells = {});
  // Returns what has arrived by the deadline, on the streams that were used most recently.
  Arrivals receive(base::Clock::time_point until);
  // Call this after a stall. Throws an Error if a stream cannot open for lack of descriptors.
  void check_descriptors() const;
  // A rank that has never answered may be behind a firewall. Returns true if all data is relayed from now on.
  bool give_up_on(const wire::ChunkHolderT& rank);

 private:
  void start_relaying();
  Route make_route(const std::string& endpoint, const std::string& server_key) const;
  Route& note_use(Route& route);
  void serve_streams(base::Clock::time_point until, Arrivals& all);

  zmq::context_t* context_;
  const discovery::Contact* contact_;
  std::size_t streams_;
  bool is_relayed_;
  bool shares_memory_;
  transport::CellBuffers buffers_;
  std::map<std::string, Route> to_ranks_;  // by endpoint
  std::deque<Route> to_job_;
  std::size_t turn_ = 0;
  std::vector<Route*> recent_;  // the most recently used comes last
};

}  // namespace steer::client
