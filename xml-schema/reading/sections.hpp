// The readers of a description's sections, to be called in this order. Each continues after an error. For one thread.
#pragma once

#include <optional>

#include "xml-schema/description.hpp"
#include "xml-schema/reading/element.hpp"

namespace steer::schema {

void read_data(const Element& section, Description& description);
void read_graph(const std::optional<Element>& section, Description& description);
void read_interaction(const Element& section, Description& description);
void read_schedule(const Element& section, Description& description);
void read_ports(const Element& section, Description& description);
void read_advice(const Element& section, Description& description);

// Model files use these too. `read_version` reports an error and returns false for a version that is too new.
bool read_version(const Element& root, const char* kind, unsigned version);
void read_content(const Element& element, Port& port);
std::optional<double> read_real(const Element& element, const char* attribute, Sign sign);
Policy read_policy(const Element& element);
TimeScale read_scale(const Element& element, TimeScale otherwise);

// Returns the whole job if the element names no group.
Location read_location(const Element& element, const Description& description);

// These are steps of `read_data`.
void read_grid(const Element& field, Datum& datum);
void read_coordinates(const Element& field, const Description& description, Datum& datum);
Datum read_table(const Element& particles_or_mesh, IdRegister& ids);

}  // namespace steer::schema
