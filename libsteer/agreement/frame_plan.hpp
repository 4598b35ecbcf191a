// Which turns a subscription takes. Every process works out the same ones. A pure state machine, inside a Participant.
#pragma once

#include <compare>
#include <optional>
#include <vector>

#include "libsteer/agreement/request.hpp"

namespace steer::agreement {

class FramePlan {
 public:
  FramePlan() = default;
  // `top` is the top of the turn in which the subscription was decided, if any.
  FramePlan(const DecidedRequest& subscription, Date top);

  // Grants more frames, each later than `after`. A process that has not waited for the decision may be past them. For
  // that process the frames are lost, and only use up their numbers.
  void grant(const Date& after, std::uint64_t frames, bool are_lost);
  bool has_credit() const { return !is_limited_ || !grants_.empty(); }
  // If there is credit, the next frame is later than this date.
  const Date& earliest() const;
  const Date& last() const { return last_; }
  // The number of the frame that fires at this date, from 1, or 0 if none does.
  std::uint64_t take(const Date& date);
  // The number of the next frame if that frame is lost, and otherwise 0.
  std::uint64_t take_lost();

  // After a cancel: no frame is later than this.
  void end_at(const Date& date) { until_ = until_.value_or(date); }
  const std::optional<Date>& until() const { return until_; }

  // The process has come through the turn with this top, or begins after it.
  void count_turns(const Date& top);
  void pass_over(Date top) { counted_ = std::move(top); }
  std::uint64_t skipped() const { return is_limited_ && turns_ > taken_ ? turns_ - taken_ : 0; }

  auto operator<=>(const FramePlan&) const = default;

 private:
  struct Grant {
    Date after;
    std::uint64_t frames = 0;
    bool are_lost = false;
    auto operator<=>(const Grant&) const = default;
  };

  std::uint64_t use_credit();

  std::uint64_t every_ = 1;
  bool is_limited_ = false;
  Date last_;  // the date of the last frame, or else of the decision
  std::vector<Grant> grants_;
  std::uint64_t taken_ = 0;
  std::optional<Date> until_;
  Date counted_;
  std::uint64_t turns_ = 0;  // multiples of `every_`, up to `counted_`
};

// Whether two tops of turns are of one loop.
bool is_of_the_same_loop(const Date& top, const Date& other);

}  // namespace steer::agreement
