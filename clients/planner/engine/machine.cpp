#include "clients/planner/engine/machine.hpp"

#include <simgrid/version.h>

#include <algorithm>
#include <cmath>
#include <simgrid/Exception.hpp>
#include <utility>

#include "base/quantity.hpp"
#include "clients/planner/engine/workers.hpp"

namespace steer::planner {
namespace {

constexpr double default_disk_bandwidth = 1e9;

#if SIMGRID_VERSION_MAJOR >= 4
s4u::Disk* add_disk(s4u::Host& host, double bandwidth) {
  return host.add_disk("steer-files", bandwidth, bandwidth);
}
s4u::ActorPtr add_actor(s4u::Host& host, const std::string& name, const std::function<void()>& code) {
  return host.add_actor(name, code);
}
#else
s4u::Disk* add_disk(s4u::Host& host, double bandwidth) {
  return host.create_disk("steer-files", bandwidth, bandwidth);
}
s4u::ActorPtr add_actor(s4u::Host& host, const std::string& name, const std::function<void()>& code) {
  return s4u::Actor::create(name, &host, code);
}
#endif

void pass(double seconds) {
  if (seconds > 0) s4u::this_actor::sleep_for(seconds);
}

}  // namespace

Machine::Machine(const Platform& platform, const std::vector<HostNode>& nodes)
    : disk_latency_(platform.disk_latency), memory_bandwidth_(platform.memory_bandwidth) {
  for (const HostNode& node : nodes) {
    const std::vector<s4u::Disk*> disks = hosts_.emplace_back(s4u::Host::by_name(node.name))->get_disks();
    if (disk_ == nullptr && !disks.empty() && platform.disk_bandwidth == 0) disk_ = disks.front();
  }
  const double bandwidth = platform.disk_bandwidth > 0 ? platform.disk_bandwidth : default_disk_bandwidth;
  if (disk_ == nullptr) disk_ = add_disk(*hosts_.front(), bandwidth)->seal();
}

void Machine::compute(const CoreGroup& group, double flops) const {
  if (flops > 0) s4u::this_actor::thread_execute(hosts_[group.node], flops, static_cast<int>(group.cores));
}

void Machine::copy(const CoreGroup& group, double bytes) const {
  compute(group, bytes / group.cores / memory_bandwidth_ * hosts_[group.node]->get_speed());
}

void Machine::send(const std::vector<Flow>& flows, double messages) const {
  std::vector<s4u::CommPtr> transfers;
  double longest_latency = 0;
  for (const auto& [from, to, bytes] : flows) {
    if (from == to || bytes <= 0) continue;
    if (bytes > 9e18)
      fail_run(base::format("{} is too much to send at once. Scale the data down.", base::amount_to_text(bytes, "B")));
    transfers.push_back(s4u::Comm::sendto_async(hosts_[from], hosts_[to], std::llround(std::max(bytes, 1.0))));
    std::vector<s4u::Link*> links;
    double latency = 0;
    if (messages > 1) hosts_[from]->route_to(hosts_[to], links, &latency);
    longest_latency = std::max(longest_latency, latency);
  }
  for (const s4u::CommPtr& transfer : transfers) transfer->wait();
  pass((messages - 1) * longest_latency);
}

void Machine::write(double bytes) const {
  pass(disk_latency_);
  if (bytes >= 1) disk_->write(std::llround(std::min(bytes, 9e18)));
}

void Machine::read(double bytes) const {
  pass(disk_latency_);
  if (bytes >= 1) disk_->read(std::llround(std::min(bytes, 9e18)));
}

s4u::ActorPtr Machine::start(const std::string& name, std::uint32_t node, std::function<void()> code) const {
  return add_actor(*hosts_[node], name, [name, code = std::move(code)] {
    try {
      code();
    } catch (const simgrid::ForcefulKillException&) {
      fail_run(base::format("the node of {} has been turned off. Take its state file out of the platform.", name));
    } catch (const std::exception& failure) {
      fail_run(base::format("{} cannot go on. {}{}", name, simgrid_mark, failure.what()));
    }
  });
}

ActivityTimer::ActivityTimer(ActivityTimes& times, double share, bool is_first)
    : times_(&times), share_(share), is_first_(is_first), since_(s4u::Engine::get_clock()) {}

void ActivityTimer::record(CoreActivity activity) {
  const double now = s4u::Engine::get_clock();
  const double start = std::exchange(since_, now);
  times_->seconds.at(static_cast<std::size_t>(activity)) += share_ * (now - start);
  times_->end = std::max(times_->end, now);
  if (is_first_ && now > start && times_->timeline.size() < longest_timeline)
    times_->timeline.push_back({start, now, activity});
}

}  // namespace steer::planner
