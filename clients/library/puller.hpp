// Pulls parcels from the ranks that hold them, a few at a time. For one thread at a time.
#pragma once

#include "clients/library/connection.hpp"
#include "clients/library/gauge.hpp"
#include "clients/library/ways.hpp"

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
  Puller(zmq::context_t& context, Connection& connection, const Transport& transport);

  // Calls `use(position, header, cells)` for each parcel, in the order given. Throws an Error.
  using Use = std::function<void(std::size_t, const wire::ChunkT&, std::span<const std::byte>)>;
  void pull(const Errand& errand, const std::vector<ParcelId>& parcels, const Use& use);

  // A call to one rank, and not to the job. The first throws an Error unless the reply is a success.
  wire::ReplyT call(const wire::HolderT& rank, wire::CallT call, const std::string& id, const Wait& wait);
  void tell(const wire::HolderT& rank, wire::CallT call);

  bool shares_memory() const { return ways_.shares_memory(); }
  bool is_far() const { return ways_.is_far(); }
  // Since the last call.
  Transfer take_transfer() { return std::exchange(transfer_, {}); }

 private:
  // A parcel that has been asked for.
  struct Slot {
    protocol::Clock::time_point asked;
    std::optional<protocol::Received> arrived;
  };
  // A wait for one rank. It counts ticks and not the clock's time, since this process may itself have been stopped.
  struct Stall {
    protocol::Clock::duration length{};
    protocol::Clock::duration last_inquiry{};
    int retries = 0;
  };

  void ask(const Errand& errand, ParcelId parcel);
  void measure(const Slot& slot, const protocol::Received& received);
  bool read(const wire::HolderT& holder, const protocol::Received& received,
            const std::function<void(std::span<const std::byte>)>& use);
  // Whether to ask again. Throws an Error when there is no point.
  bool endure(Stall& stall, const std::string& id, Wait& wait, const wire::HolderT& holder);
  bool has_outlasted_a_stop(Wait& wait);

  Connection* connection_;
  Ways ways_;
  std::optional<bool> compresses_;
  Gauge gauge_;
  protocol::Clock::time_point last_arrival_;
  Transfer transfer_;
  std::uint64_t last_call_ = 0;
};

}  // namespace steer::client
