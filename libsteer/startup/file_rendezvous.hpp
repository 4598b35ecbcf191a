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
  FileRendezvous(base::Path folder, std::string job, int rank, int size, Seconds timeout);

  std::vector<std::string> gather(const std::string& part) override;
  std::string broadcast(std::string bytes) override;

 private:
  void convene();
  void attend();
  void invite(const LaunchMatcher& roll);
  std::vector<Card> live_cards() const;
  std::string explain_absence(const LaunchMatcher& roll) const;

  base::Path card_path(const Card& card) const;
  base::Path message_path(const Card& card) const;
  std::string take_message(const Card& card) const;
  // Returns false if `done` does not become true before the time-out.
  bool poll(const std::function<bool()>& done) const;

  base::Path folder_;
  std::string job_;
  std::string launch_;
  std::string prefix_;
  Seconds timeout_;
  Card own_;
  std::vector<Card> others_;  // on rank 0
  int step_ = 0;
};

}  // namespace steer::runtime
