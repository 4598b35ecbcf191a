// The real RequestQueue as a value, with the clients who call it and what each has been told.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <vector>

#include "libsteer/root/request_queue.hpp"
#include "tests/agreement/modelled_process.hpp"

namespace steer::exploration {

class Clients {
 public:
  explicit Clients(const Scenario& scenario);

  // Both return what the queue sends down the tree. The first does nothing unless the next client would ask now.
  std::vector<Message> make_next_call();
  std::vector<Message> receive(const Message& message);

  // Once nothing more can happen: checks the replies against what the processes did, and sums the run up in one line.
  std::string conclude(const std::vector<const ModelledProcess*>& processes, bool link_is_down) const;

  auto operator<=>(const Clients&) const = default;

 private:
  struct Progress {
    Request request;
    std::optional<Date> after;  // once it is decided
    std::optional<Reason> refusal;
    std::optional<Report> report;
    std::vector<Date> frames;
    // The last reply, of a request that has a client.
    std::optional<wire::Failure> reply;
    std::string replied_place;
    auto operator<=>(const Progress&) const = default;
  };

  std::vector<Message> run_the_queue();
  void note(const wire::ReplyT& reply);
  void note(const Answer& answer);
  void note(const Report& report);
  std::size_t index_of(Number number) const;
  void check_reply(const Progress& done, const std::vector<const ModelledProcess*>& processes) const;
  bool concerns(const Request& request, Rank rank) const;
  bool fire_alike(const std::vector<const ModelledProcess*>& processes, Rank one, Rank other) const;
  std::string conclude_after_a_cut(const std::vector<const ModelledProcess*>& processes, bool link_is_down) const;
  void check(const Progress& done, Rank rank, const ModelledProcess& process) const;
  std::string summarise(const Progress& done) const;

  const Scenario* scenario_;
  runtime::RequestQueue queue_;
  std::vector<Progress> requests_;  // the preloaded mutations, and then the calls. A ticket is an index here, from 1
  Number open_ = 0;                 // asked, and not answered
  std::size_t calls_made_ = 0;
  bool ended_ = false;
};

}  // namespace steer::exploration
