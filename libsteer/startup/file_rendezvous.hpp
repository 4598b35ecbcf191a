// Start-up without MPI: the processes find each other, and exchange messages, through hidden files in STEER_DIR.
//
// Each process writes an announcement. Rank 0 picks those of its launch and claims each by removing its file, which
// only one process can do. Every later file is named by a nonce and a step, so no old file can be mistaken for it.
// For the thread that calls steer_init.
#pragma once

#include <functional>

#include "base/files.hpp"
#include "libsteer/startup/collectives.hpp"
#include "libsteer/startup/launch_matcher.hpp"

namespace steer::runtime {

class FileRendezvous final : public Collectives {
 public:
  // Returns when rank 0 has found every process. Throws an Error on a time-out, or if two launches look alike.
  FileRendezvous(base::Path folder, std::string job, int rank, int size, base::Duration timeout);

  std::vector<std::string> gather(const std::string& part) override;
  std::string broadcast(std::string bytes) override;

 private:
  void find_peers();
  void wait_for_root();
  void claim_peers(const LaunchMatch& match);
  std::vector<WaitingProcess> live_processes() const;
  std::string explain_missing_ranks(const LaunchMatch& match) const;

  base::Path announcement_path(const WaitingProcess& peer) const;
  base::Path message_path(const WaitingProcess& peer) const;
  std::string take_message(const WaitingProcess& peer) const;
  // Returns false if `done` does not become true before the time-out.
  bool poll(const std::function<bool()>& done) const;

  base::Path folder_;
  std::string job_;
  std::string launch_;
  std::string prefix_;
  base::Duration timeout_;
  WaitingProcess own_;
  std::vector<WaitingProcess> others_;  // on rank 0
  int step_ = 0;
};

}  // namespace steer::runtime
