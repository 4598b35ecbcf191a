// The parsers of the planner.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "clients/planner/plan/scaling.hpp"
#include "clients/planner/plan/sweep.hpp"
#include "clients/planner/plan/workload.hpp"
#include "tests/fuzz/targets.hpp"

namespace steer::fuzz {

bool accepts_plan(std::string_view bytes) {
  if (bytes.find("file") != std::string_view::npos) return false;  // it would open whatever the fuzzer names
  const planner::PlanReading reading = planner::read_plan(bytes, "/nonexistent/plan.xml", {});
  require(reading.plan.has_value() == std::ranges::none_of(reading.diagnostics, &schema::Diagnostic::is_error));
  if (!reading.plan) return false;
  const auto is_large = [](const planner::SweepAxis& axis) {
    return axis[0].name == "nodes" || axis[0].values.size() > 4;
  };
  if (reading.plan->base.platform.nodes > 64 || std::ranges::any_of(reading.plan->axes, is_large)) return true;
  return succeeds([&] {
    for (const planner::Combination& one : sweep_of(*reading.plan).combinations) {
      for (const planner::Workload& workload : workloads_of(one.scenario.simulation, lay_out(one.scenario)))
        require(std::isfinite(workload.step + workload.load.bytes));
    }
  });
}

Seeds plan_seeds() {
  return {R"(<plan version="1"><platform nodes="4" cores="8 6" speed="1Gf" bandwidth="10Gbps" latency="50us"/>
<simulation steps="80" work="2e9" serial="1ms" exchange="1KiB" elements="1e6" element-size="24"/>
<analysis every="2 20" scale="1 10" cost="400" pattern="coordinated" on="node-1:2"><change step="9" actors="3" on="placement"/></analysis>
<analysis id="b" cost="1ns" output="0.5"/><collector cost="1"/><channel id="b" kind="deep network"/>
<placement division="space time" ratio="1 5:3" proximity="on-node off-node" channel="shallow"/></plan>)"};
}

bool accepts_profile(std::string_view bytes) {
  static const int file = memfd_create("profile", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return succeeds([&] {
    const planner::Profile profile = planner::read_profile(base::format("/proc/self/fd/{}", file), {});
    const planner::Simulation simulation{.scaling = std::make_shared<planner::Scaling>(planner::fit({profile}))};
    for (const planner::Workload& workload : workloads_of(simulation, {{{"n", 8, 1e9}}, {{0, 3}, {0, 4}}}))
      require(std::isfinite(workload.once + workload.step + workload.load.bytes));
  });
}

Seeds profile_seeds() {
  return {R"({"steer_profile":1,"simulation":"s","ranks":2,"turns":5,"tasks":[{"id":"a","kind":"task","parent":null,
"own_seconds":[1,2]},{"id":"t","kind":"loop","own_seconds":[0.5,0]}],"data":{"u":{"kind":"field","bytes":[8,0]}}})"};
}

}  // namespace steer::fuzz
