// The processes of one viewer. All calls but the first two are collective, and a Crew is for one thread at a time.
// A process that waits sleeps, so that it takes no core from a job on its host. The launcher ends the wait for one
// that has died.
#pragma once

#include <cstring>
#include <functional>
#include <memory>
#include <span>
#include <steer/client.hpp>
#include <string>
#include <vector>

namespace steer::viewer {

// MPI, for as long as this lives, if a launcher has started several processes. For the main thread.
class Launch {
 public:
  static bool is_parallel();
  // Ends all processes, after a failure on this one that the others do not know of.
  static void abort(const std::string& reason);

  // Throws an Error.
  Launch();
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch();
};

class Crew {
 public:
  Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  int rank() const { return rank_; }
  int size() const { return size_; }

  std::vector<std::string> all_gather(const std::string& own) const;
  std::string from_first(const std::string& own) const { return all_gather(rank_ == 0 ? own : "").front(); }
  // If `work` throws on any process, all throw the same client::Error.
  void together(const std::function<void()>& work) const;
  client::Team team() const;

  template <typename Value>
  std::vector<Value> gather(const Value& own) const {
    static_assert(std::is_trivially_copyable_v<Value>);
    std::vector<Value> all;
    for (const std::string& bytes : all_gather({reinterpret_cast<const char*>(&own), sizeof own}))
      std::memcpy(static_cast<void*>(&all.emplace_back()), bytes.data(), sizeof own);
    return all;
  }

  // Merges equally long buffers into the first process's, up a binary tree. `merge` gets that of the next higher ranks.
  void reduce(std::span<std::byte> own, const std::function<void(std::span<const std::byte>)>& merge) const;

 private:
  struct Link;
  std::unique_ptr<Link> link_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace steer::viewer
