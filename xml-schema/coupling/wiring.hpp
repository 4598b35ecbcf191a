// The conduits that a wiring results in, and the checks on them. Pure functions, for any thread.
#pragma once

#include "base/text.hpp"
#include "xml-schema/coupling/model.hpp"

namespace steer::schema {

class WiringError : public base::Error {
 public:
  WiringError(Conduit at, const std::string& message) : base::Error("{}", message), conduit(std::move(at)) {}

  Conduit conduit;
};

// Between two sets, each instance is paired with the instance whose index is `shift` higher. Throws an Error.
std::vector<std::pair<End, End>> pair_ports(const std::vector<End>& from, const std::vector<End>& to, int shift = 0,
                                            bool wraps = false);

// Returns the conduit with its filters fitted. Throws an Error if the conduit cannot carry its messages.
Conduit fitted(const Model& model, Conduit conduit);

// The explicit conduits and then those of the topics, all fitted, between the components that have joined. A component
// never gets its own messages from a topic. Throws a WiringError.
std::vector<Conduit> conduits_of(const Model& model, const Wiring& wiring);

// Finds a cycle in which each component would wait for ever for the one before it. Returns its conduits in order.
std::vector<const Conduit*> cycle_without_lookahead(const Wiring& wiring, const std::vector<Conduit>& conduits);
std::string explain_cycle(const Model& model, const std::vector<const Conduit*>& cycle);

// The ports that have no conduit and no topic, and are not optional.
std::vector<End> unconnected_ports(const Model& model);

}  // namespace steer::schema
