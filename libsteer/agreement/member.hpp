// A participant in its seat in the tree: it passes requests down, and merges what comes up.
// A pure state machine. Both of a process's threads call it, under one lock.
#pragma once

#include <compare>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "libsteer/agreement/participant.hpp"

namespace steer::agreement {

// Why this process could not fire a request as things stand, if it could not.
using Vetting = std::function<std::optional<std::string>(const Request&)>;

class Member {
 public:
  Member(const schema::Description& description, Seat seat);

  Participant& participant() { return participant_; }
  const Participant& participant() const { return participant_; }
  const Seat& seat() const { return seat_; }
  Rank above() const { return seat_.rank == 0 ? the_decider : seat_.parent; }

  // Before the first point, on every process: see Participant::preload.
  void preload(Appointment appointment);

  // Each link keeps its order, and loses nothing while both ends are in the tree. `findings` are what only
  // the host knows of a poll's questions.
  void receive(Rank from, const Message& message, const Vetting& vet, Census findings = {});
  // This process made a call that does not fit the description.
  void misfit(const std::string& detail);

  // The rounds that wait for children. When its patience ends, the host expires them, naming who is silent.
  std::optional<Number> open_answer() const { return answer_ ? std::optional(answer_->whole.number) : std::nullopt; }
  std::optional<Number> open_census() const { return census_ ? std::optional(census_->whole.number) : std::nullopt; }
  void expire_answer();
  void expire_census();

  // Whether the tree can do without this member, once its process has exited.
  bool is_spare() const { return cut_off_ || gone_.size() == seat_.subtrees.size(); }
  bool is_cut_off() const { return cut_off_; }
  // A group's processes go on whether or not this one has exited, so it must stay to pass their decision on.
  bool owes_a_decision() const { return asked_ != whole_job && !is_spare(); }
  // Its last event.
  void leave();

  std::vector<Letter> take_letters(const Completion& complete = {});

  auto operator<=>(const Member&) const = default;

 private:
  template <typename Whole>
  struct Gathering {
    Whole whole;
    std::set<Rank> awaited;
    auto operator<=>(const Gathering&) const = default;
  };

  void from_above(const Message& message, const Vetting& vet, Census findings);
  void on_ask(const Ask& ask, const Vetting& vet);
  void on_decision(const Decision& decision);
  void from_below(Rank child, const Message& message);
  void spread(Rank from, const Misfit& misfit);
  void send_down(const Message& message, Location location = whole_job, Rank except = the_decider);
  void send_up(Message message);
  void collect_reports(const Completion& complete);
  void stand_in_for(Rank child, FrameId id, Fate fate);

  template <typename Whole>
  Gathering<Whole> gathering(Whole own, Location location = whole_job) const;
  template <typename Whole>
  void contribute(std::optional<Gathering<Whole>>& open, Rank from, const Whole& part);
  void contribute(Rank from, const Report& part);
  void stand_in_for_the_gone();
  Date firing_date_of(Number request) const;
  RankSet subtree_of(Rank child) const;

  Participant participant_;
  Seat seat_;
  std::set<Rank> gone_;
  bool cut_off_ = false;
  bool misfit_known_ = false;
  bool resuming_ = false;       // the open answer is to a resume, which needs nothing from those who have exited
  Location asked_ = whole_job;  // of the request that has not been decided
  std::map<Number, Location> locations_;  // of the groups' requests that have not been reported
  std::optional<Gathering<Answer>> answer_;
  std::optional<Gathering<Census>> census_;
  std::map<FrameId, std::optional<Gathering<Report>>> reports_;
  std::vector<Letter> letters_;
};

}  // namespace steer::agreement
