#include "libsteer/journal/replay.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Request;
using Json = nlohmann::json;
using Offset = JournalReader::Offset;
using base::Error;

void keep_part(Recorded& mutation, const schema::Description& description, bool keeps_switches) {
  Request& write = mutation.decided.request;
  for (auto i = std::ssize(write.values) - 1; i >= 0; --i) {
    if (is_a_switch(description.data[write.data.at(i)], write.values[i]) == keeps_switches) continue;
    write.data.erase(write.data.begin() + i);
    write.values.erase(write.values.begin() + i);
  }
  if (!keeps_switches) return;
  write.patches.clear();
  write.values_id = 0;
  mutation.values.clear();
}

}  // namespace

Replay::Replay(JournalReader lines, schema::Description description, ScheduledRequests& schedule)
    : lines_(std::move(lines)), description_(std::move(description)) {
  const std::string cut = lines_.read_all([&](const Json& line, Offset offset) { index(line, offset); });
  if (!cut.empty()) warning_ = cut + ": the journal was cut short here. It is replayed up to the line before.";
  split_the_ending();
  for (Entry& entry : entries_) {
    if (entry.is_scheduled && !entry.is_dropped) take_over(entry, schedule);
    if (!entry.is_dropped && !entry.is_cancelled) by_date_.push_back(&entry);
  }
  std::ranges::stable_sort(by_date_, [&](const Entry* one, const Entry* other) {
    const auto at = [&](std::size_t place) { return starts_.begin() + static_cast<std::ptrdiff_t>(place); };
    return std::lexicographical_compare(at(one->start), at(one->start + one->start_size), at(other->start),
                                        at(other->start + other->start_size));
  });
}

void Replay::index(const Json& line, Offset offset) {
  const LineKind kind = kind_of_line(line);
  if (kind == LineKind::header) {
    if (text_at(line, "digest") == base::hexadecimal(description_.journal_digest())) return;
    throw Error(
        "this journal is of another description ({}), whose nodes or interactions differ. Replay it with that one.",
        base::quote(text_at(line, "simulation")));
  }
  const agreement::Number number = number_at(line, "number");
  if (kind != LineKind::decided) {
    const auto entry = std::ranges::lower_bound(entries_, number, {}, &Entry::number);
    if (entry == entries_.end() || entry->number != number)
      throw Error("no line before this one decides mutation {}. Restore that, or remove this.", number);
    return index_outcome(*entry, kind, line, offset);
  }
  if (number <= last_number_)
    throw Error("mutation {} has no higher number than the one before it. Put the lines in order.", number);
  const agreement::DecidedRequest mutation = read_decided(description_, line, lines_.name()).decided;
  entries_.push_back({.number = last_number_ = number,
                      .decided = offset,
                      .start = starts_.size(),
                      .start_size = static_cast<std::uint8_t>(mutation.start().size()),
                      .is_for_a_turn = !mutation.request.from.empty(),
                      .is_scheduled = mutation.request.origin.author == description_author});
  std::ranges::copy(mutation.start(), std::back_inserter(starts_));
}

// An unfired mutation that waited for a turn is kept, since this run may reach that turn. A scheduled entry is always
// kept, because otherwise its condition would be watched again.
void Replay::index_outcome(Entry& entry, LineKind kind, const Json& line, Offset offset) {
  if (kind == LineKind::cancelled) entry.is_cancelled = true;
  if (kind == LineKind::cancelled || kind == LineKind::unfired) {
    entry.is_dropped = !entry.is_scheduled && (kind == LineKind::cancelled || !entry.is_for_a_turn);
    return;
  }
  date_at(&description_.graph, line, "date");
  if (kind == LineKind::ending) return void(entry.has_ended_the_run = true);
  entry.has_failed = entry.has_failed || line.contains("failure");
  entry.has_several_dates = entry.fired != 0;
  if (entry.fired == 0) entry.fired = offset;
}

// The schedule may have been edited. A mutation that has happened is replayed even so. One that has not happened is
// replayed only if the schedule still has it.
void Replay::take_over(Entry& entry, ScheduledRequests& schedule) {
  const Request recorded = read(entry).decided.request;
  const bool has_happened = entry.fired != 0 || entry.is_cancelled || !entry.is_for_a_turn;
  const auto occasion_of = [](const Request& r) {
    return std::tie(r.kind, r.data, r.action, r.from, r.origin.condition);
  };
  const auto is_alike = [&](const ScheduledRequest& other) {
    return occasion_of(other.request) == occasion_of(recorded);
  };
  auto same = std::ranges::find_if(schedule, [&](const ScheduledRequest& other) {
    return is_alike(other) && other.request.values == recorded.values && other.request.argument == recorded.argument;
  });
  if (same == schedule.end() && has_happened) same = std::ranges::find_if(schedule, is_alike);
  entry.is_dropped = same == schedule.end() && !has_happened;
  if (same != schedule.end()) schedule.erase(same);
}

// A restart skips the switch that ended the run, and must not skip the values that were written with it.
void Replay::split_the_ending() {
  const auto ending = std::ranges::find(entries_, true, &Entry::has_ended_the_run);
  if (ending == entries_.end()) return;
  Entry rest = *ending;
  rest.has_ended_the_run = false;
  rest.lacks_its_switches = true;
  if (const Request others = read(rest).decided.request; others.data.empty() && others.patches.empty()) return;
  Entry switches = std::exchange(*ending, rest);
  switches.number = ++last_number_;
  entries_.push_back(switches);
}

Recorded Replay::read(const Entry& entry) {
  try {
    Recorded mutation = read_decided(description_, lines_.entry_at(entry.decided), lines_.name());
    agreement::DecidedRequest& decided = mutation.decided;
    if (decided.request.number != entry.number && !entry.has_ended_the_run)
      throw Error("it has changed since the run started. Restore it.");
    decided.request.number = entry.number;
    if (entry.has_ended_the_run || entry.lacks_its_switches) keep_part(mutation, description_, entry.has_ended_the_run);
    mutation.is_cancelled = entry.is_cancelled;
    decided.must_succeed = !entry.has_failed;
    if (entry.fired == 0) return mutation;
    const Json fired = lines_.entry_at(entry.fired);
    if (fired.contains("caught_up") || text_at(fired, "date").empty()) return mutation;
    decided.due = date_at(&description_.graph, fired, "date");
    decided.is_exact = !entry.has_several_dates;
    if (!entry.has_ended_the_run) return mutation;
    mutation.has_ended_the_run = true;
    // A run that starts at an earlier turn ends at this turn again. A run that starts at this turn skips the write.
    decided.due = description_.graph.top_of_turn(decided.due);
    if (!decided.due.empty()) --decided.due.back().turn;
    decided.is_exact = decided.catches_up = false;
    return mutation;
  } catch (const std::exception& failure) {
    throw Error("{}: {}", base::printable(lines_.name()), failure.what());
  }
}

schema::Date Replay::start_of(const Entry& entry) const {
  const auto first = starts_.begin() + static_cast<std::ptrdiff_t>(entry.start);
  return {first, first + entry.start_size};
}

void Replay::each(const std::function<void(const Recorded&)>& visit) {
  for (const Entry& entry : entries_) {
    if (!entry.is_dropped) visit(read(entry));
  }
}

ReplayBatch Replay::next_batch() {
  constexpr std::size_t most_mutations = 512;
  constexpr std::size_t most_bytes = 1 << 20;
  ReplayBatch batch{.bounds = {.batch = batches_++}};
  for (std::size_t bytes = 0; given_ < by_date_.size(); ++given_) {
    const Entry& entry = *by_date_[given_];
    // An empty date cannot be a horizon.
    if ((batch.mutations.size() >= most_mutations || bytes >= most_bytes) && entry.start_size != 0) {
      batch.bounds.horizon = start_of(entry);
      break;
    }
    if (batch.mutations.empty()) batch.bounds.refill = start_of(entry);
    bytes += batch.mutations.emplace_back(read(entry)).decided.request.argument.size();
  }
  return batch;
}

}  // namespace steer::runtime
