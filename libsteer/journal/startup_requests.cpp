#include "libsteer/journal/startup_requests.hpp"

#include <algorithm>

#include "base/setting.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/journal/restore.hpp"
#include "libsteer/requests/admission.hpp"

namespace steer::runtime {

StartupRequests::StartupRequests(const schema::Description& description, const EarlierJournal& earlier,
                                 bool starts_paused)
    : schedule_(schedule_of(description)) {
  if (!earlier.path.empty()) read(description, earlier);
  for (const Recorded& mutation : first_recorded_) preload_.decided.push_back(mutation.decided);
  for (auto& [request, seconds, catches_up] : schedule_) {
    request.number = ++last_number_;
    if (!request.from.empty())
      preload_.decided.push_back({.request = request, .due = request.from, .catches_up = catches_up});
  }
  if (starts_paused) preload_.decided.push_back({admit_hold(description, agreement::Kind::pause, "any"), {}});
}

void StartupRequests::read(const schema::Description& description, const EarlierJournal& earlier) {
  JournalReader lines = base::reading_setting(earlier.restores ? "STEER_RESTORE" : "STEER_REPLAY",
                                              [&] { return JournalReader::of_file(earlier.path); });
  if (earlier.restores) {
    Restored restored = read_last_values(std::move(lines), description, schedule_);
    first_recorded_ = std::move(restored.mutations);
    last_number_ = first_recorded_.size();
    return tell_user(restored.account);
  }
  replay_ = std::make_shared<Replay>(std::move(lines), description, schedule_);
  ReplayBatch batch = replay_->next_batch();
  first_recorded_ = std::move(batch.mutations);
  preload_ = std::move(batch.bounds);
  last_number_ = replay_->last_number();
  if (!replay_->warning().empty()) tell_user(replay_->warning());
}

bool StartupRequests::has_mutations() const {
  return std::ranges::any_of(preload_.decided, [](const auto& other) { return other.request.is_mutation(); });
}

void StartupRequests::each_mutation(const std::function<void(const Recorded&)>& visit) const {
  if (replay_) replay_->each(visit);
  if (!replay_) std::ranges::for_each(first_recorded_, visit);
  for (const ScheduledRequest& scheduled : schedule_) {
    if (scheduled.request.is_mutation() && !scheduled.request.from.empty()) visit({{scheduled.request}});
  }
}

}  // namespace steer::runtime
