// Connects a process to its model. It owns the components, their arena, and one thread that talks to the registrar and
// forwards lanes to other hosts. Messages within the arena bypass that thread. Only the creating thread may call this.
#pragma once

#include <thread>

#include "libsteer/coupling/component.hpp"
#include "libsteer/coupling/latest_items.hpp"
#include "libsteer/coupling/peers.hpp"

namespace steer::coupling {

// What `steer run` and the user have put in the environment.
struct ComponentConfig {
  discovery::Contact model;
  std::string process;
  Folders folders;
  bool shares_memory = true;
  std::optional<transport::Address> address;     // empty: all messages go through the proxy
  std::chrono::duration<double> init_timeout{};  // for the registrar's first answer
};

class CouplingThread {
 public:
  // Needed at the start: this thread and ZeroMQ's two, and the descriptors of those, the arenas and the connection.
  static constexpr std::size_t threads = 3;
  static constexpr std::size_t descriptors = 16;

  // Returns once the components are wired. Throws an Error.
  CouplingThread(ComponentConfig component_config, std::uint32_t rank, std::uint32_t ranks);
  CouplingThread(const CouplingThread&) = delete;
  CouplingThread& operator=(const CouplingThread&) = delete;
  ~CouplingThread();

  const std::vector<LocalComponent*>& components() const { return components_; }
  // Call this after the components have left. It waits until their messages have reached the receivers or are no longer
  // wanted. There is no deadline, since a receiver may not have started yet and no message may be lost.
  void finish();

 private:
  void register_process();
  void await_welcome();
  void take(const proxy::ModelConnection::Incoming& incoming);
  void on_item(const protocol::Item& item);
  void choose_arena(const post::WelcomeT& welcome);
  void tell(std::string key, std::string item);
  void send_outgoing();
  void run();
  bool turn();
  base::Deadline trim();
  base::Deadline unregister();

  ComponentConfig component_config_;
  std::uint32_t rank_;
  std::uint32_t ranks_;
  base::Descriptor wake_event_;
  std::optional<proxy::ArenaFile> own_arena_;
  std::unique_ptr<Arena> arena_;
  std::map<SlotId, std::unique_ptr<LocalComponent>> members_;
  std::vector<LocalComponent*> components_;
  std::unique_ptr<zmq::context_t> context_;
  std::unique_ptr<proxy::ModelConnection> connection_;
  std::unique_ptr<Peers> peers_;

  std::uint64_t orders_seen_ = 0;
  std::uint64_t orders_at_the_start_ = 1;
  std::map<std::string, std::string> latest_sent_;  // by key; sent again if the registrar restarts
  base::Deadline trim_is_due_;
  base::Deadline unregister_ends_;
  std::chrono::milliseconds poll_interval_{1};

  std::mutex mutex_;
  LatestItems outgoing_;  // it stays bounded, however long the registrar is unreachable
  std::atomic<bool> is_finishing_ = false;
  std::atomic<bool> is_abandoned_ = false;
  std::thread thread_;
};

}  // namespace steer::coupling
