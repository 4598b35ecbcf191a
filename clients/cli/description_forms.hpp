// What a description says, for people and as JSON. For the main thread.
#pragma once

#include <steer/client.hpp>

#include "clients/cli/program/json.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {

// `live` has the shapes that a job has published.
void print_description(const schema::Description& description, const std::vector<client::DatumInfo>& live = {});
void add_description(const schema::Description& description, Json& json);

}  // namespace steer::cli
