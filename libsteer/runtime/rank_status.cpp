#include "libsteer/runtime/rank_status.hpp"

#include <algorithm>

namespace steer::runtime {

void RankStatus::hold_after_failure(Lock& lock, std::string message, base::Duration longest) {
  failure_ = std::move(message);
  seen_since_ = base::Clock::now();
  is_held_ = true;
  state_->changed.wait_for(lock, std::chrono::duration_cast<std::chrono::milliseconds>(longest),
                           [&] { return !is_held_; });
  is_held_ = false;
}

void RankStatus::follow(const agreement::Message& message) {
  const auto* ask = std::get_if<agreement::Ask>(&message);
  const auto* decision = std::get_if<agreement::Decision>(&message);
  if (ask != nullptr && ask->request.kind == agreement::Kind::resume) last_resume_ = ask->request.number;
  if (decision != nullptr && decision->go && decision->number == last_resume_) release();
}

agreement::RankActivity RankStatus::activity() const {
  using enum agreement::RankActivity;
  if (failure_) return failed;
  if (state_->participant().has_exited()) return exited;
  if (state_->awaits_room) return awaiting_a_client;
  if (state_->in_callback) return in_callback;
  return state_->participant().is_held() ? paused : computing;
}

void RankStatus::answer(const agreement::StatusPoll& poll, agreement::StatusReply& reply) {
  const agreement::Rank rank = state_->rank;
  if (std::ranges::count(poll.locate, rank) + std::ranges::count(poll.locate, protocol::every_rank) != 0)
    reply.located.push_back({rank, state_->copier.endpoint()});
  const agreement::Mark mark = state_->participant().at().value_or(state_->participant().left());
  const auto now = base::Clock::now();
  if (!failure_ && std::exchange(seen_at_, mark.date) != mark.date) seen_since_ = now;
  if (!poll.rank_groups) return;
  const auto stay = std::chrono::duration_cast<std::chrono::milliseconds>(now - seen_since_);
  reply.rank_groups.push_back({mark.point, activity(), mark.date, mark.date, agreement::RankSet::of(rank),
                               static_cast<std::uint64_t>(stay.count()), failure_.value_or(awaited_at_a_port_)});
}

}  // namespace steer::runtime
