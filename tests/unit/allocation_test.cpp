// How `steer run` spreads a model's processes over the nodes of a Slurm job.
#include "clients/coupling/launcher/allocation.hpp"

#include <rapidcheck.h>

#include "base/error.hpp"
#include "tests/unit/support.hpp"

namespace steer::launcher {
namespace {

using namespace testing;

TEST_CASE("Slurm's counts are expanded, and must be one for each node") {
  CHECK(parse_slurm_counts("4(x2),1", 3) == std::vector<std::uint32_t>{4, 4, 1});
  for (const char* text : {"", "4", "4(x4)", "4(x)", "4,0,1", "4(x2),", "4(x99999999999999)", "1,1,1,1"})
    CHECK_THROWS_AS(parse_slurm_counts(text, 3), base::Error);
}

TEST_CASE("every rank gets a slot, and no node has more than its share") {
  check_property([] {
    Allocation allocation;
    std::uint32_t slots = 0;
    for (int node = pick(1, 5); node > 0; --node)
      slots +=
          allocation.emplace_back(NodeSlots{base::format("n{}", node), static_cast<std::uint32_t>(pick(1, 8))}).slots;
    std::vector<schema::Component> components(static_cast<std::size_t>(pick(1, 9)));
    std::uint32_t ranks = 0;
    for (schema::Component& component : components) {
      component.process = base::format("p{}", ranks);
      ranks += component.ranks = static_cast<std::uint32_t>(pick(1, 10));
    }
    const Placement placement = place_processes(components, allocation);
    std::map<std::string, std::uint32_t> load;
    for (const schema::Component& component : components) {
      std::uint32_t placed = 0;
      for (const auto& [node, count] : placement.at(component.process)) placed += count, load[node] += count;
      RC_ASSERT(placed == component.ranks);
    }
    const std::uint32_t shares = (ranks + slots - 1) / slots;
    for (const auto& [node, own] : allocation) RC_ASSERT(load[node] <= own * shares);
  });
}

}  // namespace
}  // namespace steer::launcher
