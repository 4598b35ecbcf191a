#include "libsteer/startup/placement.hpp"

#include "base/text.hpp"

namespace steer::runtime {

using base::Error;
using base::quote;
using schema::whole_job;

schema::Location own_location(const schema::Description& description, const std::string& group, agreement::Rank rank) {
  if (group.empty() && description.process_groups.empty()) return whole_job;
  if (group.empty()) {
    throw Error(
        "the description has a <process-partition>, and rank {} is in no group. Call steer_join_group with {} "
        "before steer_init.",
        rank, base::enumerate(description.process_groups, "or"));
  }
  try {
    return description.find_process_group(group);
  } catch (const Error& failure) {
    throw Error("steer_join_group: {}", failure.what());
  }
}

agreement::Partition partition_of(std::span<const schema::Location> locations) {
  agreement::Partition partition;
  for (const schema::Location location : locations) partition.add(location);
  return partition;
}

void check_placement(const schema::Description& description, const agreement::Partition& partition,
                     agreement::Rank size) {
  for (const std::string& group : description.process_groups) {
    if (partition.size_of(description.find_process_group(group)) != 0) continue;
    throw Error(
        "no process has joined the group {}. Start its program too, as in `mpirun -n 2 ./one : -n 2 ./other`, and give "
        "steer_init_mpi the communicator that has both.",
        quote(group));
  }
  for (const schema::Datum& datum : description.data) {
    const agreement::Rank ranks = datum.location == whole_job ? size : partition.size_of(datum.location);
    if (datum.rank < ranks) continue;
    throw Error("{} is located on rank {}, and {} last rank is {}. Lower its rank, or start more processes.",
                quote(datum.id), datum.rank, datum.location == whole_job ? "the job's" : "its group's", ranks - 1);
  }
}

void place_data(schema::Description& description, const agreement::Partition& partition, agreement::Rank rank) {
  for (schema::Datum& datum : description.data) {
    if (datum.location == whole_job) continue;
    datum.rank = partition.rank_of(datum.location, datum.rank).value_or(0);
    datum.is_foreign = datum.location != partition.location_of(rank);
  }
}

}  // namespace steer::runtime
