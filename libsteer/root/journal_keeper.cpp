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

wire::ReplyT not_journalled(const std::string& why) {
  return protocol::failure_reply(0, wire::Failure::failed, "the job has taken the request, but " + why);
}

}  // namespace

using Failed = FileThread::Failure;

JournalKeeper::JournalKeeper(RequestTable& table, RequestQueue& queue, JournalConfig config,
                             const StartupRequests& startup_requests)
    : table_(&table),
      queue_(&queue),
      config_(std::move(config)),
      file_(start_file(startup_requests)),
      journal_(thread_, file_),
      uploads_(table, thread_, config_.path),
      replay_(startup_requests.replay()) {
  expect(startup_requests.first_recorded());
}

std::shared_ptr<JournalFile> JournalKeeper::start_file(const StartupRequests& startup_requests) const {
  constexpr std::size_t bytes_at_once = 1 << 16;
  const schema::Description& description = table_->description;
  const auto first_lines = [&](const JournalFile::Write& write) {
    std::string lines;
    startup_requests.each_mutation([&](const Recorded& mutation) {
      if (!mutation.values.empty()) verify_values_file(mutation.values, mutation.checksum);
      lines += decided_lines(description, mutation, config_.path);
      if (lines.size() > bytes_at_once) write(std::exchange(lines, {}));
    });
    write(lines);
  };
  if (!config_.is_kept) return first_lines([](std::string_view) {}), nullptr;
  auto file = std::make_shared<JournalFile>(config_.path, header_line(description, config_.job, config_.size));
  try {
    // A journal that the user has named is made now, so that a run which nobody steered can be replayed too.
    if (config_.is_named || startup_requests.has_mutations()) file->start(first_lines);
  } catch (const JournalFile::Unwritable& failure) {
    const char* remedy = "Fix that, or start the job with another STEER_JOURNAL, or with /dev/null for none.";
    if (startup_requests.has_mutations()) throw base::Error("{} {}", failure.what(), remedy);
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

void JournalKeeper::on_batch_request() {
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
  if (report.number == earlier_ending_ && !date.empty()) last_bool_write_.emplace(report.number, date);
  const auto matches_the_journal = [&](const agreement::Outcome& o) {
    return o.result == agreement::Result::skipped || o.caught_up ||
           (expected.empty() ? !o.date.empty() : o.date == expected);
  };
  if (std::ranges::any_of(report.outcomes, matches_the_journal)) return true;
  auto& notices = table_->output.notices;
  if (restored)
    notices.emplace_back(base::format("{} has not been restored: this run never came to its point.", restored.mapped()),
                         "");
  if (expected.empty() || std::exchange(has_diverged_, true)) return true;
  notices.emplace_back(
      base::format("the replay differs from its journal from mutation {} on, which did not fire at {}: this run {}.",
                   report.number, table_->description.graph.place_of(expected),
                   date.empty() ? "ended or left that loop before that place" : "has taken another path"),
      "");
  return true;
}

void JournalKeeper::note_outcome(const to_journal::Reported& operation) {
  const schema::Description& description = table_->description;
  journal_.add(outcome_lines(description, operation.report, config_.size, false), true);
  const agreement::Request& write = operation.request;
  const schema::Date& date = operation.report.outcomes.front().date;
  if (!write.from.empty() || write.origin.author == description_author || turn_of(description, date) == 0) return;
  for (std::size_t i = 0; i < std::min(write.data.size(), write.values.size()); ++i) {
    if (is_a_switch(description.data[write.data[i]], write.values[i]))
      last_bool_write_.emplace(operation.report.number, date);
  }
}

void JournalKeeper::on_exit(std::uint64_t last_turn) {
  if (!last_bool_write_) return;
  const auto& [number, date] = *last_bool_write_;
  const std::uint64_t turn = turn_of(table_->description, date);
  if (last_turn == turn || last_turn == turn + 1) journal_.add(ending_line(table_->description, number, date), true);
}

void JournalKeeper::check(const to_journal::Check& operation) {
  constexpr std::size_t bytes_of_an_outcome = 256;
  const auto check_room = [this, ticket = operation.ticket, may_wait = operation.may_wait](std::size_t bytes) {
    journal_.check_room(bytes, may_wait,
                        [this, ticket](const Failed& failure) { queue_->on_journal_ready(ticket, failure); });
  };
  const bool has_values = !operation.request.patches.empty();
  std::size_t bytes = bytes_of_an_outcome;
  try {
    bytes +=
        decided_lines(table_->description, {{operation.request}, has_values ? config_.path : ""}, config_.path).size();
  } catch (const base::Error& failure) {
    return queue_->on_journal_ready(operation.ticket, failure.what());
  }
  if (!has_values) return check_room(bytes);
  uploads_.finish(operation.ticket, operation.request,
                  [this, check_room, bytes, ticket = operation.ticket](const Failed& failure) {
                    failure ? queue_->on_journal_ready(ticket, failure) : check_room(bytes);
                  });
}

void JournalKeeper::confirm(to_journal::Confirm operation) {
  const Ticket ticket = operation.reply.id;
  confirming_[ticket] = std::move(operation.reply);
  journal_.after_sync([this, ticket, may_wait = operation.may_wait](const Failed& failure) {
    auto entry = confirming_.extract(ticket);
    if (!entry) return;
    wire::ReplyT& reply = entry.mapped();
    if (failure && !may_wait && reply.failure == wire::Failure::none)
      reply = not_journalled(*failure + " Fix that before the job ends, or a replay will lack it.");
    table_->reply(ticket, std::move(reply));
  });
}

void JournalKeeper::stop_confirming(Ticket ticket) {
  if (confirming_.erase(ticket) == 0) return;
  table_->reply(ticket,
                not_journalled("its journal has not reached the disk yet. See whether that file system is down."));
}

void JournalKeeper::run(to_journal::Operation operation) {
  using namespace to_journal;
  if (const auto* checked = std::get_if<Check>(&operation)) return check(*checked);
  if (auto* confirmed = std::get_if<Confirm>(&operation)) return confirm(std::move(*confirmed));
  if (const auto* closed = std::get_if<Closed>(&operation)) return uploads_.close(closed->ticket);
  if (const auto* cancelled = std::get_if<Cancelled>(&operation))
    return journal_.add(cancelled_line(cancelled->mutation), true);
  if (const auto* reported = std::get_if<Reported>(&operation)) return note_outcome(*reported);
  const Decided& decided = std::get<Decided>(operation);
  Recorded mutation{.decided = decided.mutation, .is_cancelled = decided.is_cancelled};
  if (!decided.mutation.request.patches.empty()) uploads_.record(decided.ticket, mutation, config_.is_kept);
  journal_.add(decided_lines(table_->description, mutation, config_.path),
               mutation.is_cancelled || decided.mutation.request.is_standing);
  written_ = journal_.written();
}

void JournalKeeper::read(Ticket ticket, std::uint64_t offset) {
  journal_.read(offset, [this, ticket](std::string text, const Failed& failure) {
    wire::ReplyT reply = failure ? protocol::failure_reply(0, wire::Failure::refused, *failure) : wire::ReplyT();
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
    std::vector<zmq::pollitem_t> items{{nullptr, thread_.wake_event(), ZMQ_POLLIN, 0}};
    clock.wait_for(items, deadline);
    thread_.finish_tasks();
  }
  if (journal_.has_unsynced_lines())
    tell_user("the journal could not be written to its end, so a replay of it may differ from this run.");
  // Closing the files may wait for the disk too.
  if (!thread_.is_idle()) thread_.post([file = file_, replay = replay_] {});
}

}  // namespace steer::runtime
