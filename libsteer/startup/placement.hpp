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
// From the location of each rank, or from none.
agreement::Partition partition_of(std::span<const schema::Location> locations);
// Every group has a process, and every datum its rank.
void check_placement(const schema::Description& description, const agreement::Partition& partition,
                     agreement::Rank size);
// Counts the data's ranks within the whole job, and marks what is foreign to this process.
void place_data(schema::Description& description, const agreement::Partition& partition, agreement::Rank rank);

}  // namespace steer::runtime
