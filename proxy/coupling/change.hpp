// What a client's change means for a model's wiring. Pure functions, for any thread.
#pragma once

#include "proxy/protocol/items.hpp"
#include "xml-schema/coupling/wiring.hpp"

namespace steer::proxy {

struct Rewiring {
  post::Verb verb = post::Verb::connect;
  schema::Wiring wiring;                      // as it is to be
  std::vector<schema::Conduit> conduits;      // that it comes to
  std::vector<schema::ComponentId> subjects;  // those that it names
};

// Throws an Error with the remedy, unless the result is a valid model.
Rewiring rewire(const schema::Model& model, const schema::Wiring& wiring, const post::ChangeT& change);

// As the words after `steer model`.
std::string to_text(const post::ChangeT& change);

}  // namespace steer::proxy
