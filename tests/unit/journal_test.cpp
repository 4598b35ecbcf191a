// The journal, written and read back.
#include "libsteer/journal/journal_file.hpp"
#include "libsteer/journal/replay.hpp"
#include "libsteer/journal/restore.hpp"
#include "libsteer/requests/admission.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::runtime {
namespace {

using namespace testing;
using namespace agreement;

// All that a replay gives the ranks.
struct Replayed {
  std::vector<DecidedRequest> mutations;
  Number last_number = 0;
  std::string warning;
  std::vector<Preload> batches;
};

Replayed read_journal(std::string_view text, const std::string& name, const schema::Description& description) {
  ScheduledRequests none;
  Replay replay(JournalReader::of_text(text, name), description, none);
  Replayed all{{}, replay.last_number(), replay.warning()};
  do {
    const ReplayBatch batch = replay.next_batch();
    all.batches.push_back(batch.bounds);
    for (const Recorded& mutation : batch.mutations) {
      all.mutations.push_back(mutation.decided);
      all.batches.back().decided.push_back(mutation.decided);
    }
  } while (!all.batches.back().horizon.empty());
  return all;
}

std::string restore(std::string_view text, const schema::Description& description) {
  ScheduledRequests none;
  return read_last_values(JournalReader::of_text(text, "j"), description, none).account;
}

DecidedRequest numbered(Number number, Request request) {
  request.number = number;
  return {std::move(request), {{3, number}}};
}

Report outcome(Number number, Result result) {
  return {number,
          {{result, result == Result::fired ? Date{{3, number + 1}} : Date{}, "", RankSet::of(RankRange{0, 2})}},
          {}};
}

std::string refusal_of(const std::string& old, const std::string& replacement) {
  std::string text = fixture("version-1/heat.jsonl");
  return thrown_by([&] { read_journal(text.replace(text.find(old), old.size(), replacement), "j", heat()); });
}

TEST_CASE("a journal reads back as what was decided, without what never fired") {
  const Scratch scratch;
  const std::vector kept{numbered(1, admit_write(heat(), {"diffusivity", "steps"}, {"1d-1", "9007199254740993"})),
                         numbered(4, admit_action(heat(), "reheat", "a \"line\"\n\\ é\x1b"))};
  JournalFile journal(scratch.path() / "j", header_line(heat(), "heat", 2));
  for (const DecidedRequest& mutation : {kept[0], numbered(2, kept[1].request), numbered(3, kept[1].request), kept[1]})
    journal.add(decided_lines(heat(), {mutation}, "j"));
  journal.add(cancelled_line(2));
  for (const Report& report : {outcome(1, Result::fired), outcome(2, Result::cancelled), outcome(3, Result::ended)})
    journal.add(outcome_lines(heat(), report, 2, false));

  const Replayed replay = read_journal(base::read_file(scratch.path() / "j", 1 << 20), "j", heat());
  REQUIRE(replay.mutations.size() == kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i)
    CHECK((replay.mutations[i].request == kept[i].request && replay.mutations[i].after == kept[i].after));
  CHECK((replay.mutations[0].is_exact && replay.mutations[0].due == Date{{3, 2}} && !replay.mutations[1].is_exact));
  CHECK(std::filesystem::status(scratch.path() / "j").permissions() == std::filesystem::perms(0600));
}

TEST_CASE("a journal of version 1 opens whole") {
  const Replayed replay = read_journal(fixture("version-1/heat.jsonl"), "j", heat());
  REQUIRE(replay.mutations.size() == 4);
  CHECK(replay.mutations[0].request.values == std::vector<std::string>{"0.2"});
  CHECK(replay.mutations[1].request.argument == "250");
  CHECK(schema::to_text(replay.mutations[3].after) == "(3:5942)(1:0)");
  CHECK((replay.last_number == 16 && replay.warning.empty()));
}

TEST_CASE("a journal of version 1 with groups and a restart replays and restores") {
  const schema::Description groups = schema::parse_description(fixture("version-1/groups.xml"), "groups.xml");
  std::string text = fixture("version-1/groups.jsonl");
  const Replayed replay = read_journal(text, "j", groups);
  REQUIRE(replay.mutations.size() == 2);
  CHECK(groups.graph.place_of(replay.mutations[0].due) == "time[1]");
  CHECK(groups.graph.place_of(replay.mutations[1].due) == "time[12]/both[b]/halo#2:end");
  CHECK(replay.mutations[1].request.location == 2);
  CHECK(restore(text, groups) == "restoring x = 1.5, y = 2.5 from j.");
  CHECK_SAYS(thrown_by([&] { restore(text, heat()); }), "j:1: this journal is of the simulation \"groups\"");
  text.replace(text.find("decided"), 7, "DECIDED");
  CHECK_SAYS(thrown_by([&] { restore(text, groups); }), "j:2: the event \"DECIDED\" is not known");
}

TEST_CASE("a journal that is cut anywhere replays its whole lines, and says so") {
  const std::string whole = fixture("version-1/heat.jsonl");
  for (std::size_t size = whole.find('\n') + 1; size < whole.size(); ++size) {
    const std::string cut = whole.substr(0, size);
    const bool at_a_line_end = cut.back() == '\n' || whole[size] == '\n';
    const Replayed replay = read_journal(cut, "j", heat());
    CHECK(replay.warning.empty() == at_a_line_end);
    CHECK(replay.mutations ==
          read_journal(at_a_line_end ? cut : cut.substr(0, cut.rfind('\n')), "j", heat()).mutations);
  }
}

TEST_CASE("a journal that does not fit is refused at its line") {
  CHECK_SAYS(refusal_of("\"steer_journal\":1", "\"steer_journal\":2"), "j:1: this is a journal of version 2");
  CHECK_SAYS(refusal_of("5966", "0000"), "j:1: this journal is of another description");
  CHECK_SAYS(refusal_of("\"0.2\"", "\"7\""), "j:2: cannot write diffusivity: 7 is out of range");
  CHECK_SAYS(refusal_of("(3:836)(1:0)", "(9:9)"), "j:2: \"(9:9)\" is not a date");
  CHECK_SAYS(refusal_of("\"fired\",", "\"fired\""), "j:3: ");
  CHECK_SAYS(refusal_of("\"number\":4", "\"number\":3"), "j:4: mutation 3 has no higher number");
  CHECK_SAYS(refusal_of("\"reheat\"", "\"rehaet\""), "j:4: no action is called");
}

TEST_CASE("a long journal is given out in batches, none of which starts before the horizon of the last") {
  constexpr Number count = 2000;
  std::string text = header_line(heat(), "heat", 2);
  for (Number number = 1; number <= count; ++number) {
    DecidedRequest mutation = numbered(number, admit_write(heat(), {"diffusivity"}, {"0.1"}));
    mutation.after.back().turn = number * 7919 % count + 1;
    text += decided_lines(heat(), {mutation}, "j");
  }
  const Replayed replay = read_journal(text, "j", heat());
  CHECK(replay.mutations.size() == count);
  CHECK(replay.batches.size() > 2);
  CHECK(std::ranges::is_sorted(replay.mutations, {}, &DecidedRequest::after));
  for (std::size_t i = 1; i < replay.batches.size(); ++i)
    CHECK(replay.batches[i - 1].horizon == replay.batches[i].decided.front().after);
}

TEST_CASE("an earlier journal stays in place if the new one cannot be completed") {
  const Scratch scratch;
  JournalFile journal(scratch.write("j", "precious"), header_line(heat(), "heat", 1));
  CHECK_SAYS(thrown_by([&] { journal.start([](const auto&) { throw base::Error("full"); }); }), "full");
  CHECK(base::read_file(scratch.path() / "j", 100) == "precious");
  CHECK(base::files_in(scratch.path(), "", "").size() == 1);
}

TEST_CASE("an earlier journal is set aside, never overwritten") {
  const Scratch scratch;
  JournalFile(scratch.write("j", "precious"), header_line(heat(), "heat", 1)).start();
  CHECK(base::read_file(scratch.path() / "j.1", 100) == "precious");
}

}  // namespace
}  // namespace steer::runtime
