// Start-up without MPI: the processes find each other, and talk, through hidden files in STEER_DIR.
//
// Each leaves a card. Rank 0 picks those of its launch, and claims each by removing it, which only one claimant can do.
// From then on every file is named by one process's nonce and a step, so nothing left over can be taken for it.
// For the thread that calls steer_init.
#pragma once

#include <functional>

#include "base/files.hpp"
#include "libsteer/startup/collectives.hpp"
#include "libsteer/startup/launch_matcher.hpp"

namespace steer::runtime {

class FileRendezvous final : public Collectives {
 public:
  // Returns when rank 0 has found every process. Throws an Error if it does not, or cannot tell whose they are.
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
  // False if `done` is not true within the time.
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
