// What a description says, for people and as JSON. For the main thread.
#pragma once

#include "clients/library/json_forms.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {

// `live` has the shapes that a job has published. It is empty if the description comes from a file.
void print_description(const schema::Description& description, const std::vector<client::DatumInfo>& live = {});
void add_description(const schema::Description& description, client::Json& json);

}  // namespace steer::cli
