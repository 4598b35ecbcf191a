// What a process's two threads share, and the lock that guards it. Each call says whose it is.
// Nobody holds the lock during a copy, an action or any use of the network.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/member.hpp"
#include "libsteer/data/captures.hpp"
#include "proxy/protocol/private_file.hpp"

namespace steer::runtime {

// Runs a callback on the simulation's thread, and says why it failed, if it did.
using ActionRunner = std::function<std::optional<std::string>(const Callback&, const std::string& argument)>;

class Process {
 public:
  Process(const schema::Description& description, const agreement::Seat& seat, const std::string& endpoint,
          const std::vector<agreement::Appointment>& preloaded);

  // ---- The simulation's thread ----
  agreement::Handshake<>& handshake() { return handshake_; }
  Releases& releases() { return releases_; }
  // A point at which the gate was armed. It returns when the process may leave.
  void visit(const agreement::Mark& mark, const ActionRunner& run);
  // Swaps `publication` with what was published.
  void publish(schema::DatumId datum, Publication& publication);
  void on_action(schema::ActionId action, Callback callback);
  void misfit(const std::string& detail, bool date_is_lost);
  void exit();

  // ---- The steering thread ----
  // Readable when the other thread has left something to do.
  int doorbell() const { return doorbell_.number(); }
  void silence_doorbell() const;
  void receive(agreement::Rank from, const agreement::Message& message);
  // Starts the early copies that may start, and packs one chunk. False if there was nothing to pack.
  bool copy_a_little();
  std::optional<redistribution::Chunk> take_chunk(agreement::Number frame, schema::DatumId datum, std::size_t index);
  bool has_frames_in_flight();
  redistribution::BufferPool& pool() { return captures_.pool(); }

  // Runs `use` on the member, under the lock. It must not end the member's idleness.
  template <typename Use>
  auto with_member(Use use) {
    const std::lock_guard lock(mutex_);
    return use(member_);
  }
  // Its last call: nothing holds the process or reads its storage from here on.
  void cut_loose();

  // ---- Any thread, with no lock ----
  void ring() const;

 private:
  using Lock = std::unique_lock<std::mutex>;

  agreement::Participant& participant() { return member_.participant(); }
  void fire(Lock& lock, const agreement::Request& request, const agreement::Mark& mark, const ActionRunner& run);
  void finish_copies(Lock& lock, const DatumFilter& filter);
  std::vector<const agreement::Request*> startable_copies();
  void disarm_if_idle();

  const schema::Description* description_;
  agreement::Handshake<> handshake_;
  Releases releases_;
  protocol::Descriptor doorbell_;

  std::mutex mutex_;
  std::condition_variable changed_;
  agreement::Member member_;
  Storage storage_;
  Captures captures_;
};

}  // namespace steer::runtime
