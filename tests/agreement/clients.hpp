// The real Decider as a value, with the clients who give it orders and what each has been told.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/decider.hpp"
#include "tests/agreement/model.hpp"

namespace steer::exploration {

class Clients {
 public:
  explicit Clients(const Scenario& scenario);

  // The next order, if its client would give it now.
  std::optional<Ask> ask();
  std::optional<Message> receive(const Message& message);

  // Once nothing more can happen: checks the replies against what the processes did, and tells the story in one line.
  std::string conclude(const std::vector<const Model*>& processes, bool link_is_down) const;

  auto operator<=>(const Clients&) const = default;

 private:
  struct Case {
    Request request;
    std::optional<Date> after;  // once it is decided
    std::optional<Reason> refusal;
    std::optional<Report> report;
    std::vector<Date> frames;
    auto operator<=>(const Case&) const = default;
  };

  bool concerns(const Request& request, Rank rank) const;
  bool fire_alike(const std::vector<const Model*>& processes, Rank one, Rank other) const;
  std::string conclude_after_a_cut(const std::vector<const Model*>& processes, bool link_is_down) const;
  void check(const Case& done, Rank rank, const Model& process) const;
  std::string tell(const Case& done) const;

  const Scenario* scenario_;
  Decider decider_;
  std::vector<Case> cases_;  // by number, from 1
  std::size_t given_ = 0;
  bool ended_ = false;
};

}  // namespace steer::exploration
