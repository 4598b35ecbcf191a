// Communication among the processes of one viewer. One thread at a time may use a Communicator, and all its calls but
// `rank` and `size` are collective. A waiting process sleeps, so that it takes no core from a job on the same host. If
// a process dies, the MPI launcher ends the wait.
#pragma once

#include <cstring>
#include <functional>
#include <memory>
#include <span>
#include <steer/client.hpp>
#include <string>
#include <vector>

namespace steer::viewer {

// Keeps MPI initialised while it lives, if a launcher has started several processes. Only the main thread may use it.
class MpiSession {
 public:
  static bool is_parallel();
  // Ends all processes after a failure that only this process knows about.
  static void abort(const std::string& reason);

  // Throws an Error.
  MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession();
};

class Communicator {
 public:
  Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  int rank() const { return rank_; }
  int size() const { return size_; }

  std::vector<std::string> all_gather(const std::string& own) const;
  // Returns the text of rank 0.
  std::string broadcast(const std::string& own) const { return all_gather(rank_ == 0 ? own : "").front(); }
  // If `work` throws on any process, all throw the same client::Error.
  void run_on_all(const std::function<void()>& work) const;
  // Like `run_on_all`, but only rank 0 does the work.
  void run_on_first(const std::function<void()>& work) const {
    run_on_all(rank_ == 0 ? work : [] {});
  }
  client::Team team() const;

  template <typename Value>
  std::vector<Value> gather(const Value& own) const {
    static_assert(std::is_trivially_copyable_v<Value>);
    std::vector<Value> all;
    for (const std::string& bytes : all_gather({reinterpret_cast<const char*>(&own), sizeof own}))
      std::memcpy(static_cast<void*>(&all.emplace_back()), bytes.data(), sizeof own);
    return all;
  }

  // Merges buffers of equal length into that of rank 0, along a binary tree. `merge` gets a buffer of higher ranks.
  void reduce(std::span<std::byte> own, const std::function<void(std::span<const std::byte>)>& merge) const;

 private:
  struct Handle;
  std::unique_ptr<Handle> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace steer::viewer
