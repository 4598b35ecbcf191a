#include "libsteer/root/journal_keeper.hpp"

#include <algorithm>

#include "libsteer/host/host_guards.hpp"
#include "libsteer/requests/admission.hpp"
#include "proxy/transport/running_clock.hpp"

namespace steer::runtime {
namespace {

// 0 outside all loops.
std::uint64_t turn_of(const schema::Description& description, const schema::Date& date) {
  const schema::Date top = description.graph.top_of_turn(date);
  return top.empty() ? 0 : top.back().turn;
}

}  // namespace

using Failed = FileThread::Failure;

JournalKeeper::JournalKeeper(RequestTable& table, RequestQueue& queue, JournalConfig config, const Opening& opening)
    : table_(&table),
      queue_(&queue),
      config_(std::move(config)),
      file_(start_file(opening)),
      journal_(thread_, file_),
      uploads_(table, thread_, config_.path),
      replay_(opening.replay()) {
  expect(opening.first_recorded());
}

std::shared_ptr<JournalFile> JournalKeeper::start_file(const Opening& opening) const {
  constexpr std::size_t bytes_at_once = 1 << 16;
  const schema::Description& description = table_->description;
  const auto first_lines = [&](const JournalFile::Write& write) {
    std::string lines;
    opening.each_mutation([&](const Recorded& mutation) {
      if (!mutation.values.empty()) verify_values_file(mutation.values, mutation.checksum);
      lines += decided_lines(description, mutation, config_.path);
      if (lines.size() > bytes_at_once) write(std::exchange(lines, {}));
    });
    write(lines);
  };
  if (!config_.is_kept) return first_lines([](std::string_view) {}), nullptr;
  auto file = std::make_shared<JournalFile>(config_.path, header_line(description, config_.job, config_.size));
  try {
    // One that is named is made now, so that a run which nobody steered can be replayed too.
    if (config_.is_named || opening.has_mutations()) file->start(first_lines);
  } catch (const JournalFile::Unwritable& failure) {
    const char* remedy = "Fix that, or start the job with another STEER_JOURNAL, or with /dev/null for none.";
    if (opening.has_mutations()) throw base::Error("{} {}", failure.what(), remedy);
    tell_user(base::format("writes and actions will be refused, since {} {}", failure.what(), remedy));
  }
  return file;
}

void JournalKeeper::expect(const std::vector<Recorded>& mutations) {
  for (const Recorded& mutation : mutations) {
    const agreement::DecidedRequest& decided = mutation.decided;
    replaying_[decided.request.number] = decided.is_exact ? decided.due : schema::Date{};
    if (mutation.is_restored)
      restoring_[decided.request.number] = table_->description.data[decided.request.data.front()].id;
    if (mutation.has_ended_the_run) earlier_ending_ = decided.request.number;
    if (!mutation.values.empty()) uploads_.add_earlier(decided.request.values_id, mutation.values);
  }
}

void JournalKeeper::on_demand() {
  const auto batch = std::make_shared<ReplayBatch>();
  thread_.post([replay = replay_, batch] { *batch = replay->next_batch(); },
               [this, batch](const Failed& failure) {
                 if (failure) exit_as_not_continued(*failure, false);
                 expect(batch->mutations);
                 for (Recorded& mutation : batch->mutations)
                   batch->bounds.decided.push_back(std::move(mutation.decided));
                 table_->output.messages.emplace_back(std::move(batch->bounds));
               });
}

bool JournalKeeper::on_report(const agreement::Report& report) {
  const auto replayed = replaying_.extract(report.number);
  if (!replayed) return false;
  uploads_.remove_earlier(report.number);
  journal_.add(outcome_lines(table_->description, report, config_.size, true), true);
  const auto restored = restoring_.extract(report.number);
  const schema::Date& expected = replayed.mapped();
  const schema::Date& date = report.outcomes.front().date;
  if (report.number == earlier_ending_ && !date.empty()) last_switch_.emplace(report.number, date);
  const auto is_faithful = [&](const agreement::Outcome& o) {
    return o.result == agreement::Result::skipped || o.caught_up ||
           (expected.empty() ? !o.date.empty() : o.date == expected);
  };
  if (std::ranges::any_of(report.outcomes, is_faithful)) return true;
  auto& notices = table_->output.notices;
  if (restored)
    notices.emplace_back(base::format("{} has not been restored: this run never came to its point.", restored.mapped()),
                         "");
  if (expected.empty() || std::exchange(has_strayed_, true)) return true;
  notices.emplace_back(
      base::format("the replay differs from its journal from mutation {} on, which did not fire at {}: this run {}.",
                   report.number, table_->description.graph.place_of(expected),
                   date.empty() ? "never came there" : "has taken another path"),
      "");
  return true;
}

void JournalKeeper::note_outcome(const to_journal::Reported& task) {
  const schema::Description& description = table_->description;
  journal_.add(outcome_lines(description, task.report, config_.size, false), true);
  const agreement::Request& write = task.request;
  const schema::Date& date = task.report.outcomes.front().date;
  if (!write.from.empty() || write.origin.author == the_description || turn_of(description, date) == 0) return;
  for (std::size_t i = 0; i < std::min(write.data.size(), write.values.size()); ++i) {
    if (is_a_switch(description.data[write.data[i]], write.values[i])) last_switch_.emplace(task.report.number, date);
  }
}

void JournalKeeper::on_exit(std::uint64_t last_turn) {
  if (!last_switch_) return;
  const auto& [number, date] = *last_switch_;
  const std::uint64_t turn = turn_of(table_->description, date);
  if (last_turn == turn || last_turn == turn + 1) journal_.add(ending_line(table_->description, number, date), true);
}

void JournalKeeper::check(const to_journal::Check& task) {
  constexpr std::size_t bytes_of_an_outcome = 256;
  const auto check_room = [this, ticket = task.ticket, may_wait = task.may_wait](std::size_t bytes) {
    journal_.check_room(bytes, may_wait,
                        [this, ticket](const Failed& failure) { queue_->on_journal_ready(ticket, failure); });
  };
  const bool has_values = !task.request.patches.empty();
  std::size_t bytes = bytes_of_an_outcome;
  try {
    bytes += decided_lines(table_->description, {{task.request}, has_values ? config_.path : ""}, config_.path).size();
  } catch (const base::Error& failure) {
    return queue_->on_journal_ready(task.ticket, failure.what());
  }
  if (!has_values) return check_room(bytes);
  uploads_.finish(task.ticket, task.request, [this, check_room, bytes, ticket = task.ticket](const Failed& failure) {
    failure ? queue_->on_journal_ready(ticket, failure) : check_room(bytes);
  });
}

void JournalKeeper::confirm(to_journal::Confirm task) {
  const Ticket ticket = task.reply.id;
  confirming_[ticket] = std::move(task.reply);
  journal_.after_sync([this, ticket, may_wait = task.may_wait](const Failed& failure) {
    auto entry = confirming_.extract(ticket);
    if (!entry) return;
    if (!failure || may_wait || entry.mapped().failure != wire::Failure::none)
      return table_->reply(ticket, std::move(entry.mapped()));
    table_->reply(ticket,
                  protocol::failure_reply(ticket, wire::Failure::failed,
                                          base::format("the job has taken the request, but {} Fix that before the job "
                                                       "ends, or a replay will lack it.",
                                                       *failure)));
  });
}

void JournalKeeper::stop_confirming(Ticket ticket) {
  if (confirming_.erase(ticket) == 0) return;
  table_->reply(ticket,
                protocol::failure_reply(ticket, wire::Failure::failed,
                                        "the job has taken the request, but its journal has not reached the disk "
                                        "yet. See whether that file system is down."));
}

void JournalKeeper::run(to_journal::Task task) {
  using namespace to_journal;
  if (const auto* checked = std::get_if<Check>(&task)) return check(*checked);
  if (auto* confirmed = std::get_if<Confirm>(&task)) return confirm(std::move(*confirmed));
  if (const auto* closed = std::get_if<Closed>(&task)) return uploads_.close(closed->ticket);
  if (const auto* cancelled = std::get_if<Cancelled>(&task))
    return journal_.add(cancelled_line(cancelled->mutation), true);
  if (const auto* reported = std::get_if<Reported>(&task)) return note_outcome(*reported);
  const Decided& decided = std::get<Decided>(task);
  Recorded mutation{.decided = decided.mutation, .is_cancelled = decided.is_cancelled};
  if (!decided.mutation.request.patches.empty()) uploads_.record(decided.ticket, mutation, config_.is_kept);
  journal_.add(decided_lines(table_->description, mutation, config_.path),
               mutation.is_cancelled || decided.mutation.request.is_standing);
  written_ = journal_.written();
}

void JournalKeeper::read(Ticket ticket, std::uint64_t offset) {
  journal_.read(offset, [this, ticket](std::string text, const Failed& failure) {
    wire::ReplyT reply =
        protocol::failure_reply(ticket, failure ? wire::Failure::refused : wire::Failure::none, failure.value_or(""));
    reply.text = std::move(text);
    table_->reply(ticket, std::move(reply));
  });
}

void JournalKeeper::finish() {
  constexpr auto longest_wait = std::chrono::seconds(60);
  uploads_.close_all();
  journal_.flush();
  transport::RunningClock clock;
  for (const auto deadline = clock.now() + longest_wait; !thread_.is_idle() && !clock.has_passed(deadline);) {
    std::vector items{thread_.poll_item()};
    clock.wait_for(items, deadline);
    thread_.finish_tasks();
  }
  if (journal_.owes_lines())
    tell_user("the journal could not be written to its end, so a replay of it may differ from this run.");
  // Closing them may wait for the disk too.
  if (!thread_.is_idle()) thread_.post([file = file_, replay = replay_] {});
}

}  // namespace steer::runtime
