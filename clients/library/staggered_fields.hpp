// Derived data whose fields are staggered. Its values need neighbours, which lie on other ranks. So in a job of several
// ranks the client fetches the fields, each with one more layer of cells, and computes. For one thread at a time.
#pragma once

#include "clients/library/read_request.hpp"

namespace steer::client {

// The shapes and grids of published fields.
using FieldShapes = std::map<schema::DatumId, wire::DatumReadingT>;

bool combines_fields(const schema::Description& description, schema::DatumId datum);
// False also if one of its fields is not published. Throws an Error if they cannot be combined.
bool is_staggered(const schema::Description& description, schema::DatumId datum, const FieldShapes& shapes);
// `shape` is that of its first field.
void compute_in_the_client(schema::DatumId datum, const std::vector<std::int64_t>& shape, std::size_t consumer,
                           ReadRequest& request);

}  // namespace steer::client
