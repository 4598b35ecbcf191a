// The C and C++ layers and the client library, with a one-process job on this thread and its client on another.
#include <algorithm>
#include <complex>
#include <future>
#include <steer/client.hpp>
#include <steer/ports.hpp>
#include <steer/steer.hpp>
#include <thread>

#include "tests/unit/support.hpp"

namespace steer {
namespace {

using namespace testing;

constexpr const char* description = R"(<simulation id="api">
  <data>
    <scalar id="gain" type="real" min="0"/><scalar id="count" type="uint16"/><scalar id="on" type="bool"/>
    <field id="wave" type="complex64" dimension="1"/><field id="grid" type="int" dimension="2" components="2"/>
  </data>
  <htg><loop id="time"><switch id="mode"><case id="only"/></switch><breakpoint id="seen"/></loop></htg>
  <interaction>
    <writing data="gain"><point node="time" position="iterate"/></writing>
    <writing data="on"><point node="time" position="iterate"/><point node="seen"/></writing>
    <writing data="count"><point node="seen"/></writing>
    <action id="act"><point node="time" position="iterate"/></action>
  </interaction>
</simulation>)";

struct Simulation {
  // Runs the time loop for as long as the client works.
  static void steered_by(const std::function<void(client::Job&)>& work) {
    auto client = std::async(std::launch::async, [&] {
      client::Job job;
      work(job);
    });
    const Loop time("time");
    while (client.wait_for(std::chrono::microseconds(100)) != std::future_status::ready) {
      time.iterate();
      Switch("mode").enter("only");
      breakpoint("seen");
    }
    client.get();
  }

  Scratch scratch;
  std::string file = scratch.write("api.xml", description);
  Session session{file.c_str()};
};

TEST_CASE("outside a model and a plan, ports say so and no task is skipped") {
  CHECK(begin_submodel<double>("input").result() == STEER_ERROR_NO_MODEL);
  CHECK_SAYS(steer_last_error(), "steer_submodel_begin(\"input\"): the program is not a component");
  CHECK_FALSE(Task("solve").is_skipped());
}

TEST_CASE_FIXTURE(Simulation, "typed scalars are read and written in place, together or not at all") {
  float gain = 1;
  std::uint16_t count = 7;
  bool on = false;
  CHECK(publish("gain", gain) + publish("count", count) + publish("on", on) == 0);
  steered_by([](client::Job& job) {
    CHECK(job.get({"count"}).at("count").values<std::uint16_t>()[0] == 7);
    CHECK(job.set({{"on", "true"}, {"count", "9"}}).place.ends_with("/seen"));
    job.set({{"gain", "0.1"}});
    CHECK_SAYS(thrown_by([&] { job.set({{"on", "false"}, {"gain", "-1"}}); }), "out of range");
    CHECK_SAYS(thrown_by([&] { job.set({{"on", "false"}, {"gain", "1e300"}}); }), "does not fit a float");
    CHECK_SAYS(thrown_by([&] { job.set({{"count", "1"}, {"gain", "1"}}); }), "share no point");
  });
  CHECK((gain == 0.1F && count == 9 && on));
}

TEST_CASE_FIXTURE(Simulation, "a typed block counts its strides in elements, and cells that nobody owns are NaN or 0") {
  std::complex<float> wave[] = {{1, 2}, {3, 4}};
  int planes[2][2][3] = {{{1, 2, -1}, {3, 4, -1}}, {{5, 6, -1}, {7, 8, -1}}};  // [component][x][y and a ghost]
  CHECK(publish("wave", {3}, Block<std::complex<float>>{wave, {1}, {2}}) == 0);
  CHECK(publish("grid", {2, 3}, std::vector{Block<int>{&planes[0][0][0], {0, 1}, {2, 2}, {3, 1}, 6}}) == 0);
  steered_by([](client::Job& job) {
    const client::Snapshot snapshot = job.get({"wave", "grid"});
    const auto cells = snapshot.at("wave").values<std::complex<float>>();
    CHECK((std::isnan(cells[0].real()) && cells[2] == std::complex<float>(3, 4)));
    CHECK(std::ranges::equal(snapshot.at("grid").values<int>(), std::array{0, 0, 0, 0, 1, 5, 3, 7, 2, 6, 4, 8}));
  });
}

TEST_CASE_FIXTURE(Simulation, "a lambda is an action, and what it throws fails that action alone") {
  std::string heard;
  const Action action("act", [&](const std::string& argument) {
    if (argument == "throw") throw std::runtime_error("too \x1b hot");
    heard += argument;
    return argument != "no";
  });
  steered_by([](client::Job& job) {
    CHECK_SAYS(thrown_by([&] { job.action("act", "throw"); }), "(too \\x1b hot)");
    CHECK_SAYS(thrown_by([&] { job.action("act", "no"); }), "failed on rank 0");
    job.action("act", ", yes");
  });
  CHECK(heard == "no, yes");
}

TEST_CASE_FIXTURE(Simulation, "an action may replace storage, and unpublished data is refused") {
  std::vector<std::complex<float>> wave(1);
  publish("wave", {1}, wave.data());
  const Action action("act", [&](const std::string& cells) {
    unpublish("wave");
    wave = std::vector<std::complex<float>>(std::stoul(cells));
    return wave.empty() ? 0 : publish("wave", {wave.size()}, wave.data());
  });
  steered_by([](client::Job& job) {
    job.action("act", "300000");
    CHECK(job.get({"wave"}).data[0].shape == std::vector<std::int64_t>{300000});
    job.action("act", "0");
    CHECK_SAYS(thrown_by([&] { job.get({"wave"}); }), "\"wave\" is not published");
    CHECK_SAYS(thrown_by([&] { job.set({{"gain", "1"}}); }), "\"gain\" is not published");
  });
}

TEST_CASE_FIXTURE(Simulation, "an annotation inside an action is a misfit") {
  int result = 0;
  const Action action("act", [&] { result = steer_breakpoint("seen") + steer_exit(); });
  steered_by([](client::Job& job) {
    job.action("act");
    CHECK_SAYS(thrown_by([&] { job.pause(); }), "inside an action");
  });
  CHECK(result == 2 * STEER_ERROR_MISFIT);
}

TEST_CASE_FIXTURE(Simulation, "each kind of misfit call returns an error that says what to do, and keeps errno") {
  double number = 0;
  const std::int64_t shape[] = {4, 4};
  const std::int64_t huge[] = {INT64_MAX, 2};
  const steer_block outside{.first = &number, .offset = {3, 0}, .shape = {2, 4}};
  const steer_block nowhere{.shape = {1, 1}};
  const steer_block in_elements{.first = &number, .shape = {2, 2}, .stride = {2, 8}};
  const steer_block half_given{.first = &number, .shape = {2, 2}, .stride = {8}};
  const steer_block planes{.first = &number, .shape = {1, 1}, .component_stride = 1};
  const auto error = [](int result) { return result == STEER_ERROR_MISFIT && errno == EDOM ? steer_last_error() : ""; };
  errno = EDOM;
  CHECK_SAYS(error(publish("gian", number)), "Did you mean \"gain\"?");
  CHECK_SAYS(error(publish("count", number)), "described as uint16, and published as double");
  CHECK_SAYS(error(publish("grid", number)), "Call steer_publish_field");
  CHECK_SAYS(error(steer_publish_scalar("gain", STEER_FLOAT64, nullptr)), "the address is null");
  CHECK_SAYS(error(steer_publish_scalar(nullptr, STEER_FLOAT64, &number)), "null id");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, shape, &outside, 1)), "not inside the global shape (4, 4)");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, shape, &nowhere, 1)), "`first` is null");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, huge, nullptr, 0)), "too large");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, shape, &in_elements, 1)), "its stride in bytes");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, shape, &half_given, 1)), "the strides (8, 0)");
  CHECK_SAYS(error(steer_publish_field("grid", STEER_INT32, shape, &planes, 1)), "component stride 1");
  CHECK_SAYS(error(steer_on_action("cat", nullptr, nullptr)), "Did you mean \"act\"?");
  CHECK_SAYS(error(steer_task_end("time")), "Expected steer_task_begin(\"time\") or steer_exit()");
  CHECK_SAYS(error(steer_task_begin(nullptr)), "does not fit");
  CHECK_SAYS(error(steer_init(file.c_str(), 0, 1)), "Call steer_exit first");
}

TEST_CASE_FIXTURE(Simulation, "outside a job every call does nothing, and a new job may follow") {
  CHECK(client::list_jobs().size() == 1);
  CHECK(steer_exit() == 0);
  CHECK(steer_init("missing.xml", 0, 1) == STEER_ERROR_INIT);
  CHECK_SAYS(steer_last_error(), "cannot read \"missing.xml\"");
  CHECK(steer_init(file.c_str(), 2, 2) == STEER_ERROR_INIT);
  CHECK(steer_task_end("nonsense") + steer_unpublish(nullptr) + steer_exit() == 0);
  CHECK(client::list_jobs().empty());
  CHECK(steer_init(file.c_str(), 0, 1) == 0);
  steered_by([](client::Job& job) { CHECK(job.status().state == client::Status::State::running); });
}

}  // namespace
}  // namespace steer
