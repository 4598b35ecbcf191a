// Where a description's groups and data are, among the ranks of a job. For the thread that calls steer_init.
// Each throws an Error that has the remedy.
#pragma once

#include <span>
#include <string>

#include "libsteer/agreement/tree.hpp"
#include "xml-schema/description.hpp"

namespace steer::runtime {

// `group` is what steer_join_group was given.
schema::Location own_location(const schema::Description& description, const std::string& group, agreement::Rank rank);
// `locations` has the location of each rank, or is empty if the job has no groups.
agreement::Partition partition_of(std::span<const schema::Location> locations);
// Checks that every group has a process, and that the rank of every located datum exists.
void check_placement(const schema::Description& description, const agreement::Partition& partition,
                     agreement::Rank size);
// Turns each datum's rank in its group into a rank of the whole job, and marks the data of other groups as foreign.
void place_data(schema::Description& description, const agreement::Partition& partition, agreement::Rank rank);

}  // namespace steer::runtime
