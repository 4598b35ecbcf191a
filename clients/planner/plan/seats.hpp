// Lists of nodes by name, in an attribute or in an MPI host file. Any thread may call these. They throw an Error.
#pragma once

#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

// "node-3 node-2:8". A name alone stands for all its cores.
Seats parse_seats(const std::string& text, const std::string& where);
// Each line is "NAME slots=N", "NAME:N", or a name alone for one core.
Seats read_host_file(const std::string& path);

}  // namespace steer::planner
