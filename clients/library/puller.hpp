// Pulls parcels from the ranks that hold them, a few at a time. For one thread at a time.
#pragma once

#include <list>

#include "clients/library/connection.hpp"
#include "proxy/protocol/shared_memory.hpp"

namespace steer::client {

struct ParcelId {
  const wire::HolderT* holder = nullptr;
  std::uint64_t index = 0;
};

// One datum of one frame, on its way.
struct Errand {
  const wire::ReplyT& reply;
  const wire::ReadingT& reading;
  const std::string& id;
  const Wait& wait;
};

class Puller {
 public:
  // With `shared`, the parcels of ranks on this host are read where they lie, and not through the cipher.
  Puller(zmq::context_t& context, Connection& connection, bool shared)
      : context_(&context), connection_(&connection), shared_(shared) {}

  // Calls `use(position, header, cells)` for each parcel, in the order given. Throws an Error.
  using Use = std::function<void(std::size_t, const wire::ChunkT&, std::span<const std::byte>)>;
  void pull(const Errand& errand, const std::vector<ParcelId>& parcels, const Use& use);

  // A call to one rank, and not to the job. The first throws an Error unless the reply is a success.
  wire::ReplyT call(const wire::HolderT& rank, wire::CallT call, const std::string& id, const Wait& wait);
  void tell(const wire::HolderT& rank, wire::CallT call) { source_at(rank.endpoint).socket.send(std::move(call)); }

 private:
  // What is known of one rank.
  struct Source {
    protocol::Socket socket;
    bool shared;
    std::unique_ptr<protocol::Memory> pool;
  };

  void ask(const Errand& errand, ParcelId parcel);
  bool read(Source& source, const protocol::Received& received,
            const std::function<void(std::span<const std::byte>)>& use);
  std::vector<protocol::Received> receive(const Wait& wait);
  void check_patience(const std::string& id, const Wait& wait, const wire::HolderT& holder,
                      protocol::Clock::duration silence);
  Source& source_at(const std::string& endpoint);

  zmq::context_t* context_;
  Connection* connection_;
  bool shared_;
  std::uint64_t last_call_ = 0;

  std::list<Source> sources_;  // the latest used first
};

}  // namespace steer::client
