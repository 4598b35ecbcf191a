// The decided requests whose time has not come, by date, so that an annotation's cost does not grow with their number.
// A journal arrives here in batches. A pure state machine, inside a Participant.
#pragma once

#include <algorithm>
#include <compare>
#include <functional>
#include <map>
#include <optional>

#include "libsteer/agreement/messages.hpp"

namespace steer::agreement {

class Backlog {
 public:
  void add(DecidedRequest decided);
  // Removes and returns a request that starts no later than the date, if there is one.
  std::optional<DecidedRequest> take_started(const Date& date);
  template <typename Condition>
  void erase_if(Condition condition) {
    std::erase_if(entries_, [&](const auto& entry) { return condition(entry.second); });
  }
  template <typename Condition>
  bool has_any(Condition condition) const {
    return std::ranges::any_of(entries_, [&](const auto& entry) { return std::invoke(condition, entry.second); });
  }
  const DecidedRequest* find(Number number) const;

  void note_batch(const Preload& preload);
  bool is_complete() const { return horizon_.empty(); }
  // Whether a request that starts by this date may still be missing.
  bool lacks_some_by(const Date& date) const { return !is_complete() && horizon_ <= date; }
  // The batch that a process at this date needs next, or 0.
  std::uint64_t batch_wanted_at(const Date& date) const { return !is_complete() && refill_ <= date ? batch_ + 1 : 0; }

  // The first date at which a request starts or a batch is needed, or null.
  const Date* next_date() const;

  auto operator<=>(const Backlog&) const = default;

 private:
  std::map<std::pair<Date, Number>, DecidedRequest> entries_;
  std::uint64_t batch_ = 0;
  Date refill_;
  Date horizon_;
};

// For requests whose turns a restart skips: each write keeps only the parameters that no later write replaces. Returns
// the numbers of the requests that have nothing left to do.
std::vector<Number> keep_last_writes(const schema::Description& description, std::vector<DecidedRequest*> skipped);

}  // namespace steer::agreement
