// Adds derived data to a description. Clients and ranks do so alike, and so give each datum the same number. Any thread
// may call these.
#pragma once

#include <span>

#include "xml-schema/expression/expression.hpp"

namespace steer::schema {

constexpr std::size_t most_definitions = 256;  // in a description, and again in a request

// Appends a datum. That of columns is their particles or their mesh, under its own id. All the data with those rows
// gain its column. Throws an Error with the remedy.
void add_derived(Description& description, const Definition& definition);
// Returns a copy that has the description's own derived data, and then `more`. Throws an Error.
Description with_derived(const Description& description, std::span<const Definition> more = {});

// Returns the published data that `data` is or is computed from, each once.
std::vector<DatumId> stored_data(const Description& description, std::span<const DatumId> data);
// Returns an id for `expression` that no datum has, and that shows it in messages.
std::string id_for_expression(const Description& description, std::string_view expression);

}  // namespace steer::schema
