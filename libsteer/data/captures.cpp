#include "libsteer/data/captures.hpp"

#include <algorithm>

namespace steer::runtime {

using agreement::FrameId;
using agreement::Result;

void Captures::add(FrameId id, Capture capture, Purpose purpose) {
  for (const auto& [datum, copy] : capture.copies) {
    if (copy.copy_job->size() != 0) running_.emplace_back(datum, copy.copy_job);
  }
  const std::int64_t bytes = capture.cell_bytes();
  kept_.emplace(id, Kept{std::move(capture), purpose, bytes});
}

bool Captures::confirm(FrameId id) {
  const auto entry = kept_.find(id);
  if (entry != kept_.end()) entry->second.purpose = Purpose::frame;
  return entry != kept_.end();
}

bool Captures::has_room(agreement::Number subscription, const wire::QueryT& query, std::int64_t total_limit) const {
  const auto first = kept_.lower_bound({subscription});
  const auto end = kept_.lower_bound({subscription + 1});
  if (first == end) return true;
  std::size_t frames = 0;
  std::int64_t cells = std::prev(end)->second.cell_bytes;
  std::int64_t rest = std::prev(end)->second.capture.own_bytes;
  for (auto entry = first; entry != end; ++entry, ++frames) {
    cells += entry->second.cell_bytes;
    rest += entry->second.capture.own_bytes;
  }
  return frames < (query.frames_ahead != 0 ? query.frames_ahead : protocol::most_frames_of_a_subscription) &&
         std::cmp_less_equal(cells, query.buffer_bytes) && cells + rest <= total_limit;
}

bool Captures::complete(agreement::Report& report) {
  agreement::Outcome& outcome = report.outcomes.front();
  const auto entry = kept_.find({report.number, report.frame});
  if (entry == kept_.end() || outcome.result != Result::fired) return true;
  Capture& capture = entry->second.capture;
  for (const auto& [datum, copy] : capture.copies) {
    if (copy.complete && !copy.copy_job->is_finished()) return false;
  }
  bool holds_chunks = false;
  for (auto& [datum, copy] : capture.copies) {
    if (capture.failure.empty()) capture.failure = copy.copy_job->failure();
    if (copy.complete) copy.complete(copy);
    holds_chunks = holds_chunks || !copy.reading.holders.empty();
    report.readings.push_back(std::move(copy.reading));
  }
  entry->second.cell_bytes = capture.cell_bytes();
  if (!capture.failure.empty()) {
    outcome.result = Result::failed;
    outcome.detail = capture.failure;
  }
  // Each frame of a subscription stays until it is released, so that the frames on their way to the client are bounded.
  if (!holds_chunks && report.frame == 0) erase(entry);
  return true;
}

SharedCopyJob Captures::first_unfinished() {
  while (!running_.empty() && running_.front().second->is_finished()) running_.pop_front();
  return running_.empty() ? nullptr : running_.front().second;
}

std::vector<SharedCopyJob> Captures::unfinished(const DatumFilter& filter) {
  std::vector<SharedCopyJob> found;
  if (!first_unfinished()) return found;
  for (const auto& [datum, copy_job] : running_) {
    if (!copy_job->is_finished() && filter(datum)) found.push_back(copy_job);
  }
  return found;
}

SharedCopyJob Captures::find(FrameId id, schema::DatumId datum) const {
  const auto entry = kept_.find(id);
  if (entry == kept_.end() || entry->second.purpose == Purpose::early) return nullptr;
  const auto copy = entry->second.capture.copies.find(datum);
  return copy == entry->second.capture.copies.end() ? nullptr : copy->second.copy_job;
}

bool Captures::has_lossless_frames() const {
  return std::ranges::any_of(kept_, [](const auto& entry) { return entry.second.purpose == Purpose::lossless_frame; });
}

Captures::Entry Captures::erase(Entry entry) {
  for (const auto& [datum, copy] : entry->second.capture.copies) copy.copy_job->abandon();
  first_unfinished();
  return kept_.erase(entry);
}

void Captures::drop(FrameId id) {
  const auto end = id.frame == 0 ? kept_.lower_bound({id.number + 1}) : kept_.upper_bound(id);
  for (auto entry = kept_.lower_bound(id); entry != end;) entry = erase(entry);
}

void Captures::drop_all() {
  while (!kept_.empty()) erase(kept_.begin());
}

void Captures::drop_early(const DatumFilter& filter) {
  for (auto entry = kept_.begin(); entry != kept_.end();) {
    const Kept& kept = entry->second;
    const bool is_dropped =
        kept.purpose == Purpose::early &&
        std::ranges::any_of(kept.capture.copies, [&](const auto& copy) { return filter(copy.first); });
    entry = is_dropped ? erase(entry) : std::next(entry);
  }
}

}  // namespace steer::runtime
