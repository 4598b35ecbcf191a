// The readers of a description's three sections, to be called in this order. Each goes on past an error.
#pragma once

#include <optional>

#include "xml-schema/description.hpp"
#include "xml-schema/element.hpp"

namespace steer::schema {

void read_data(const Element& section, Description& description);
void read_graph(const std::optional<Element>& section, Description& description);
void read_interaction(const Element& section, Description& description);

}  // namespace steer::schema
