// What a client's change means for a model's wiring. Pure functions, for any thread.
#pragma once

#include "proxy/protocol/items.hpp"
#include "xml-schema/coupling/wiring.hpp"

namespace steer::proxy {

struct Rewiring {
  post::ChangeVerb verb = post::ChangeVerb::connect;
  schema::Wiring wiring;                      // after the change
  std::vector<schema::Conduit> conduits;      // that the wiring results in
  std::vector<schema::ComponentId> subjects;  // the components that the change names
};

// Throws an Error with the remedy, unless the result is a valid model.
Rewiring rewire(const schema::Model& model, const schema::Wiring& wiring, const post::ChangeT& change);

// Writes the change as the arguments of `steer model`.
std::string to_text(const post::ChangeT& change);

}  // namespace steer::proxy
