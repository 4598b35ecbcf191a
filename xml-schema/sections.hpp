// The readers of a description's sections, to be called in this order. Each goes on past an error.
#pragma once

#include <optional>

#include "xml-schema/description.hpp"
#include "xml-schema/element.hpp"

namespace steer::schema {

void read_partition(const Element& section, Description& description);
void read_data(const Element& section, Description& description);
void read_graph(const std::optional<Element>& section, Description& description);
void read_interaction(const Element& section, Description& description);
void read_schedule(const Element& section, Description& description);

// The whole job, if the element names no group.
Location read_location(const Element& element, const Description& description);

// Parts of `read_data`.
void read_grid(const Element& field, Datum& datum);
void read_coordinates(const Element& field, const Description& description, Datum& datum);
Datum read_table(const Element& particles_or_mesh, IdRegister& ids);

}  // namespace steer::schema
