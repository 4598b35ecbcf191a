// Pulls chunks from the ranks that hold them, a few at a time. For one thread at a time.
#pragma once

#include "clients/library/chunk_reading.hpp"
#include "clients/library/connection.hpp"
#include "clients/library/data_connections.hpp"
#include "clients/library/link_estimator.hpp"
#include "clients/library/workers.hpp"

namespace steer::client {

struct ChunkId {
  const wire::ChunkHolderT* holder = nullptr;
  std::uint64_t index = 0;
};

// The datum and the frame that are being pulled.
struct PullContext {
  const wire::ReplyT& reply;
  const wire::DatumReadingT& reading;
  const std::string& id;
  const Wait& wait;
};

class Puller {
 public:
  Puller(Connection& connection, DataConnections& connections, const Transport& transport);

  // Calls `use(position, header, cells)` for each chunk. Throws an Error.
  using Use = std::function<void(std::size_t, const wire::ChunkT&, std::span<const std::byte>)>;
  // With Order::any, several threads may call `use` at once. It may be called again for a chunk.
  enum class Order : std::uint8_t { as_given, any };
  void pull(const PullContext& context, const std::vector<ChunkId>& chunks, const Use& use,
            Order order = Order::as_given);

  // These go to one rank, and not to the job's proxy. `call` waits, and throws an Error unless the reply is a success.
  wire::ReplyT call(const wire::ChunkHolderT& rank, wire::CallT call, const std::string& id, const Wait& wait);
  void send(const wire::ChunkHolderT& rank, wire::CallT call);

  // Returns what was transferred since the last call.
  Transfer take_transfer() { return std::exchange(transfer_, {}); }

 private:
  // A chunk that has been requested.
  struct Slot {
    base::Clock::time_point asked;
    std::optional<transport::ReceivedMessage> arrived;
    std::future<ChunkResult> reading;

    bool is_awaited() const { return !arrived && !reading.valid(); }
  };
  // A wait for one rank. It counts ticks and not the clock's time, since this process may itself have been stopped.
  struct Stall {
    base::Clock::duration length{};
    base::Clock::duration last_inquiry{};
    int retries = 0;
  };

  void ask(const PullContext& context, ChunkId chunk);
  void measure(const Slot& slot, const transport::ReceivedMessage& received);
  void start_reading(const PullContext& context, ChunkId chunk, Slot& slot, Workers& workers, ChunkUse use);
  // Returns false if the chunk has been asked for again.
  bool finish_reading(const PullContext& context, ChunkId chunk, Slot& slot);
  // Returns true if the request must be sent again. Throws an Error if more waiting cannot help.
  bool handle_stall(Stall& stall, const std::string& id, Wait& wait, const wire::ChunkHolderT& holder);
  bool wait_for_stopped_ranks(Wait& wait);

  Connection* connection_;
  DataConnections* connections_;
  std::optional<bool> compresses_;
  LinkEstimator estimator_;
  base::Clock::time_point last_arrival_;
  Transfer transfer_;
  int damaged_in_a_row_ = 0;
  std::uint64_t last_call_ = 0;
};

}  // namespace steer::client
