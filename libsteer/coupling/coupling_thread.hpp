// A process's place in a model: its components, their arena, and one thread that hears the registrar and carries the
// lanes to other hosts. No message of a lane within the arena passes through it. For the thread that makes it.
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
  std::optional<transport::Address> address;  // none if all is to go through the proxy
  std::chrono::duration<double> patience{};   // with the registrar, at the start
};

class CouplingThread {
 public:
  // What it starts with: its own thread and ZeroMQ's two, and their descriptors, the arenas' and the line's.
  static constexpr std::size_t threads = 3;
  static constexpr std::size_t descriptors = 16;

  // It returns once its components are wired. Throws an Error.
  CouplingThread(ComponentConfig component_config, std::uint32_t rank, std::uint32_t ranks);
  CouplingThread(const CouplingThread&) = delete;
  CouplingThread& operator=(const CouplingThread&) = delete;
  ~CouplingThread();

  const std::vector<Component*>& components() const { return components_; }
  // After they have left. It waits until what they have sent is with its receivers, or no longer wanted. That has no
  // deadline, since a receiver may have yet to start, and nothing may be lost.
  void finish();

 private:
  void enrol();
  void await_welcome();
  void take(const proxy::ModelConnection::Mail& mail);
  void obey(const protocol::Item& item);
  void settle(const post::WelcomeT& welcome);
  void tell(std::string key, std::string item);
  void send_what_was_told();
  void run();
  bool turn();
  base::Deadline trim();
  base::Deadline take_leave();

  ComponentConfig component_config_;
  std::uint32_t rank_;
  std::uint32_t ranks_;
  base::Descriptor wake_event_;
  std::optional<proxy::ArenaFile> own_arena_;
  std::unique_ptr<Arena> arena_;
  std::map<Number, std::unique_ptr<Component>> members_;
  std::vector<Component*> components_;
  std::unique_ptr<zmq::context_t> context_;
  std::unique_ptr<proxy::ModelConnection> line_;
  std::unique_ptr<Peers> peers_;

  std::uint64_t orders_seen_ = 0;
  std::uint64_t orders_at_the_start_ = 1;
  std::map<std::string, std::string> standing_;  // what a restarted registrar must hear again
  base::Deadline trim_is_due_;
  base::Deadline departure_ends_;
  std::chrono::milliseconds between_looks_{1};

  std::mutex mutex_;
  LatestItems told_;  // however long the registrar is away
  std::atomic<bool> is_finishing_ = false;
  std::atomic<bool> is_abandoned_ = false;
  std::thread thread_;
};

}  // namespace steer::coupling
