#include "clients/coupling/launcher/allocation.hpp"

#include <algorithm>
#include <set>

#include "base/child_process.hpp"
#include "base/setting.hpp"

namespace steer::launcher {
namespace {

// Only Slurm knows every form of a list such as "n[01-04,7]".
std::vector<std::string> node_names(const std::string& list) {
  if (list.find_first_of("[,") == std::string::npos) return {list};
  constexpr int timeout_ms = 60000;
  base::Child child({{"scontrol", "show", "hostnames", list}},
                    {.streams = {base::null_stream, base::piped_stream, base::parents_stream}});
  std::string text;
  while (base::read_pipe(child.output, text, timeout_ms)) continue;
  if (child.output || child.wait().code != 0)
    throw base::Error("`scontrol show hostnames {}` has failed.", base::shell_word(list));
  const auto names = base::split(base::trim(text), '\n');
  return {names.begin(), names.end()};
}

}  // namespace

std::vector<std::uint32_t> parse_slurm_counts(std::string_view text, std::size_t nodes) {
  std::vector<std::uint32_t> counts;
  for (std::string_view item : base::split(text, ',')) {
    std::uint64_t times = 1;
    if (const std::size_t mark = item.find("(x"); mark != std::string_view::npos && item.ends_with(')')) {
      times = base::parse_count(item.substr(mark + 2, item.size() - mark - 3)).value_or(0);
      item = item.substr(0, mark);
    }
    const std::uint64_t count = base::parse_count(item).value_or(0);
    if (count == 0 || count > UINT16_MAX || times == 0 || times > nodes - counts.size()) {
      counts.clear();
      break;
    }
    counts.insert(counts.end(), times, static_cast<std::uint32_t>(count));
  }
  if (counts.size() != nodes) throw base::Error("{} is not a count for each of {} nodes.", base::quote(text), nodes);
  return counts;
}

Allocation slurm_allocation() try {
  const std::string list = base::environment("SLURM_JOB_NODELIST");
  if (list.empty()) return {};
  const std::vector<std::string> names = node_names(list);
  // Inside a step, the count of tasks is that of the step, and no longer that of the job.
  const bool is_in_a_step = !base::environment("SLURM_STEP_NODELIST").empty();
  const auto counts = parse_slurm_counts(
      base::environment(is_in_a_step ? "SLURM_JOB_CPUS_PER_NODE" : "SLURM_TASKS_PER_NODE"), names.size());
  Allocation allocation;
  for (std::size_t i = 0; i < names.size(); ++i) allocation.push_back({names[i], counts[i]});
  return allocation;
} catch (const base::Error& failure) {
  throw base::Error(
      "cannot find the nodes of this Slurm job: {} To start all components on this host, unset SLURM_JOB_NODELIST.",
      failure.what());
}

Placement place_processes(const std::vector<schema::Component>& components, const Allocation& allocation) {
  if (allocation.empty()) return {};
  std::vector<const schema::Component*> order;
  std::set<std::string_view> seen;
  for (const schema::Component& component : components) {
    if (component.part == schema::BuiltInPart::none && seen.insert(component.process).second)
      order.push_back(&component);
  }
  // Those that have no choice come first, and then the largest, which are the hardest to keep on one node.
  std::ranges::stable_sort(order, {},
                           [](const auto* one) { return std::pair(one->host.empty(), -std::int64_t{one->ranks}); });

  std::vector<std::int64_t> free(allocation.size());
  const auto add_slots = [&] {
    for (std::size_t i = 0; i < free.size(); ++i) free[i] += allocation[i].slots;
  };
  add_slots();
  Placement placement;
  for (const schema::Component* component : order) {
    const auto named = std::ranges::find(allocation, component->host, &NodeSlots::node);
    if (named == allocation.end() && !component->host.empty()) continue;
    std::map<std::size_t, std::uint32_t> taken;
    for (std::uint32_t left = component->ranks; left != 0;) {
      while (named == allocation.end() && std::ranges::max(free) <= 0) add_slots();
      const auto node = static_cast<std::size_t>(
          named == allocation.end() ? std::ranges::max_element(free) - free.begin() : named - allocation.begin());
      const auto ranks =
          named == allocation.end() ? static_cast<std::uint32_t>(std::min<std::int64_t>(left, free[node])) : left;
      taken[node] += ranks;
      free[node] -= ranks;
      left -= ranks;
    }
    for (const auto& [node, ranks] : taken) placement[component->process].push_back({allocation[node].node, ranks});
  }
  return placement;
}

}  // namespace steer::launcher
