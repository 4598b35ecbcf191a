// The journal, written and read back.
#include "libsteer/steering/journal.hpp"

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/replay.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/reader.hpp"
#include "xml-schema/source.hpp"

namespace steer::runtime {
namespace {

using namespace testing;
using namespace agreement;

Appointment numbered(Number number, Request request) {
  request.number = number;
  return {std::move(request), {{3, number}}};
}

Report outcome(Number number, Fate fate) {
  return {number, {{fate, fate == Fate::fired ? Date{{3, number + 1}} : Date{}, "", RankSet::of(RankRange{0, 2})}}, {}};
}

std::string refusal_of(const std::string& old, const std::string& replacement) {
  std::string text = fixture("version-1/heat.jsonl");
  return thrown_by([&] { read_journal(text.replace(text.find(old), old.size(), replacement), "j", heat()); });
}

TEST_CASE("a journal reads back as what was decided, without what never fired") {
  const Scratch scratch;
  const std::vector kept{numbered(1, admit_write(heat(), {"diffusivity", "steps"}, {"1d-1", "9007199254740993"})),
                         numbered(4, admit_action(heat(), "reheat", "a \"line\"\n\\ é\x1b"))};
  Journal journal(scratch.path() / "j", heat(), "heat", 2);
  journal.decided(kept[0], {});
  journal.decided(numbered(2, kept[1].request), {});
  journal.decided(numbered(3, kept[1].request), {});
  journal.decided(kept[1], {});
  journal.cancelled(2);
  for (const Report& report : {outcome(1, Fate::fired), outcome(2, Fate::cancelled), outcome(3, Fate::ended)})
    journal.reported(report);

  const Replay replay = read_journal(load_journal(scratch.path() / "j"), "j", heat());
  REQUIRE(replay.mutations.size() == kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i)
    CHECK((replay.mutations[i].request == kept[i].request && replay.mutations[i].after == kept[i].after));
  CHECK(replay.fired_at == std::map<Number, Date>{{1, {{3, 2}}}});
  CHECK(std::filesystem::status(scratch.path() / "j").permissions() == std::filesystem::perms(0600));
}

TEST_CASE("a journal of version 1 opens whole") {
  const Replay replay = read_journal(fixture("version-1/heat.jsonl"), "j", heat());
  REQUIRE(replay.mutations.size() == 4);
  CHECK(replay.mutations[0].request.values == std::vector<std::string>{"0.2"});
  CHECK(replay.mutations[1].request.argument == "250");
  CHECK(schema::to_text(replay.mutations[3].after) == "(3:5942)(1:0)");
  CHECK((replay.last_number == 16 && replay.warning.empty()));
}

TEST_CASE("a journal of version 1 with groups and a restart replays and restores") {
  const schema::Description groups = schema::parse_description(fixture("version-1/groups.xml"), "groups.xml");
  std::string text = fixture("version-1/groups.jsonl");
  const Replay replay = read_journal(text, "j", groups);
  REQUIRE(replay.mutations.size() == 2);
  CHECK(groups.graph.place_of(replay.mutations[0].due) == "time[1]");
  CHECK(groups.graph.place_of(replay.mutations[1].due) == "time[12]/both[b]/halo#2:end");
  CHECK(replay.mutations[1].request.location == 2);
  CHECK(read_last_values(text, "j", groups).warning == "restoring x = 1.5, y = 2.5 from j.");
  CHECK_SAYS(thrown_by([&] { read_last_values(text, "j", heat()); }),
             "j:1: this journal is of the simulation \"groups\"");
  text.replace(text.find("decided"), 7, "DECIDED");
  CHECK_SAYS(thrown_by([&] { read_last_values(text, "j", groups); }), "j:2: the event \"DECIDED\" is not known");
}

TEST_CASE("a journal that is cut anywhere replays its whole lines, and says so") {
  const std::string whole = fixture("version-1/heat.jsonl");
  for (std::size_t size = whole.find('\n') + 1; size < whole.size(); ++size) {
    const std::string cut = whole.substr(0, size);
    const bool at_a_line_end = cut.back() == '\n' || whole[size] == '\n';
    const Replay replay = read_journal(cut, "j", heat());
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

TEST_CASE("an earlier journal is set aside, never overwritten") {
  const Scratch scratch;
  Journal(scratch.write("j", "precious"), heat(), "heat", 1).open();
  CHECK(schema::read_file(scratch.path() / "j.1", 100) == "precious");
}

}  // namespace
}  // namespace steer::runtime
