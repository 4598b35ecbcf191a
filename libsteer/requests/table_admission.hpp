// Checks what a query selects of particles or of a mesh. For any thread.
#pragma once

#include "proxy/protocol/query.hpp"

namespace steer::runtime {

// Throws an Error that gives the cause and the remedy, and does not name the datum. An option that does not apply to
// the datum is no error, since it may be meant for other data of the query.
void check_table_selection(const schema::Datum& table, const wire::QueryT& query);

}  // namespace steer::runtime
