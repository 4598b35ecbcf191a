#include "libsteer/agreement/backlog.hpp"

#include <set>
#include <utility>

namespace steer::agreement {
namespace {

// Keeps only the parameters that are not in `written`, and adds them to `written`. False if none is kept.
bool keep_new_parameters(const schema::Description& description, Request& write, std::set<schema::DatumId>& written) {
  const std::vector<schema::DatumId> data = std::exchange(write.data, {});
  const std::vector<std::string> values = std::exchange(write.values, {});
  write.patches.clear();
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (written.contains(data[i]) || !description.is_parameter(data[i])) continue;
    written.insert(data[i]);
    write.data.push_back(data[i]);
    write.values.push_back(values[i]);
  }
  return !write.data.empty();
}

}  // namespace

void Backlog::add(DecidedRequest decided) {
  std::pair key(decided.start(), decided.request.number);
  entries_.emplace(std::move(key), std::move(decided));
}

std::optional<DecidedRequest> Backlog::take_started(const Date& date) {
  if (entries_.empty() || date < entries_.begin()->first.first) return std::nullopt;
  return std::move(entries_.extract(entries_.begin()).mapped());
}

const DecidedRequest* Backlog::find(Number number) const {
  const auto found = std::ranges::find(entries_, number, [](const auto& entry) { return entry.first.second; });
  return found == entries_.end() ? nullptr : &found->second;
}

void Backlog::note_batch(const Preload& preload) {
  batch_ = preload.batch;
  refill_ = preload.refill;
  horizon_ = preload.horizon;
}

const Date* Backlog::next_date() const {
  if (entries_.empty()) return is_complete() ? nullptr : &refill_;
  const Date& first = entries_.begin()->first.first;
  return is_complete() ? &first : &std::min(first, refill_);
}

std::vector<Number> keep_last_writes(const schema::Description& description, std::vector<DecidedRequest*> skipped) {
  std::ranges::stable_sort(skipped, {}, &DecidedRequest::due);
  std::vector<Number> finished;
  for (std::set<schema::DatumId> written; !skipped.empty(); skipped.pop_back()) {
    DecidedRequest& late = *skipped.back();
    if (!late.catches_up || late.request.kind != Kind::write ||
        !keep_new_parameters(description, late.request, written))
      finished.push_back(late.request.number);
  }
  return finished;
}

}  // namespace steer::agreement
