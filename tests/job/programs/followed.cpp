// Containers that are swapped and resized in each turn, and never published again. After turn n every number is n.
#include <array>
#include <optional>
#include <stdexcept>
#include <steer/steer.hpp>
#include <string>
#include <vector>

namespace {

constexpr const char* description = R"(<simulation id="followed">
  <data>
    <field id="whole" type="double" dimension="2"/><field id="inner" type="double" dimension="2"/>
    <field id="growing" type="double" dimension="1" components="2"/><field id="late" type="double" dimension="1"/>
    <field id="raw" type="double" dimension="1"/><field id="scoped" type="double" dimension="1"/>
    <particles id="atoms"><column id="x" type="double"/><column id="mass" type="double"/></particles>
    <scalar id="calls" type="int"/><scalar id="stop" type="bool"/>
  </data>
  <htg><loop id="time"/></htg>
  <interaction>
    <writing data="whole"><point node="time" position="iterate"/></writing>
    <writing data="stop"><point node="time" position="iterate"/></writing>
    <action id="change"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>)";

using Cells = std::vector<double>;

struct Atom {
  double x;
  bool is_ghost;
};

template <typename Container, typename = void>
constexpr bool is_whole_field = false;
template <typename Container>
constexpr bool is_whole_field<Container, decltype(void(steer::publish("", {2, 2}, std::declval<Container>())))> = true;

template <typename Container, typename = void>
constexpr bool is_line = false;
template <typename Container>
constexpr bool is_line<Container, decltype(void(steer::publish("", std::declval<Container>())))> = true;

static_assert(is_whole_field<Cells&> && !is_whole_field<Cells> && !is_whole_field<const Cells>);
static_assert(is_line<Cells&> && !is_line<Cells> && !is_line<const Cells>);
static_assert(std::is_constructible_v<steer::FollowedColumn, const char*, const Cells&>);
static_assert(!std::is_constructible_v<steer::FollowedColumn, const char*, Cells>);
static_assert(!std::is_constructible_v<steer::FollowedColumn, const char*, const Cells>);
static_assert(!std::is_constructible_v<steer::FollowedColumn, const char*, const std::vector<Atom>, double Atom::*>);

// The new storage is made while the old is still there, so its address is another.
void add_one(Cells& cells) {
  Cells next = cells;
  for (double& cell : next) cell += 1;
  std::swap(cells, next);
}

struct State {
  Cells whole = Cells(6), ghosted = Cells(12), late, masses, raw = Cells(1), fixed = Cells(6, -1), kept;
  std::vector<std::array<double, 2>> growing;
  std::vector<Atom> atoms;
  std::optional<steer::AccessHook> hook;
  int calls = 0;
  bool stop = false, refuses = false;

  void step(double turn) {
    add_one(whole);
    add_one(ghosted);
    ghosted.front() = ghosted.back() = -1;
    const auto count = static_cast<std::size_t>(turn) % 1000;
    raw = Cells(count, turn);
    growing.assign(count, {turn, -turn});
    masses.assign(count + 1, turn);
    atoms.assign(count + 1, {turn, false});
    atoms.front().is_ghost = true;
  }

  void change(const std::string& what) {
    if (what == "move") kept = std::move(whole), whole = {};
    if (what == "move back") whole = std::move(kept), kept = {};
    if (what == "grow") whole.resize(8), ghosted.resize(20), masses.resize(50);
    if (what == "shrink") ghosted.resize(10);
    if (what == "size") late.assign(2, 7);
    if (what == "point") steer::publish("whole", {3, 2}, fixed.data());
    if (what == "refuse") refuses = true;
    if (what == "hook") hook.emplace([this] { steer::publish("scoped", {++calls}, fixed.data()); });
    if (what == "unhook") hook.reset();
  }
};

}  // namespace

int main(int argc, char** /*argv*/) {
  State state;
  if (argc > 1) steer::publish("whole", {3, 2}, state.whole);
  const steer::Session session(description);
  steer::publish("whole", {3, 2}, state.whole);
  steer::publish("inner", {2, 4}, state.ghosted, steer::Part{1, {0, 1}, {2, 3}, {1, 4}});
  steer::publish("growing", state.growing);
  steer::publish("late", {2}, state.late);
  steer::publish_particles("atoms", {{"x", state.atoms, &Atom::x}, {"mass", state.masses}},
                           {state.atoms, &Atom::is_ghost});
  steer::publish("calls", state.calls);
  steer::publish("stop", state.stop);
  steer::on_access([&state, name = std::string("raw")] {
    if (std::exchange(state.refuses, false)) throw std::runtime_error("not now");
    steer::publish(name.c_str(), {state.raw.size()}, state.raw.data());
  });
  const steer::Action change("change", [&](const std::string& what) { state.change(what); });
  if (argc > 1) return steer::publish("calls", state.late);

  const steer::Loop time("time");
  for (int turn = 1; time.iterate(), !state.stop; ++turn) state.step(turn);
}
