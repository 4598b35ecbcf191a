// What a wiring comes to, and what can be wrong with it. Pure functions, for any thread.
#pragma once

#include "base/text.hpp"
#include "xml-schema/coupling/model.hpp"

namespace steer::schema {

class WiringError : public base::Error {
 public:
  WiringError(Conduit at, const std::string& message) : base::Error("{}", message), conduit(std::move(at)) {}

  Conduit conduit;
};

// A set to a set goes instance by instance, to the one that is `shift` further on. Throws an Error.
std::vector<std::pair<End, End>> pair_ports(const std::vector<End>& from, const std::vector<End>& to, int shift = 0,
                                            bool wraps = false);

// With its filters fitted. Throws an Error unless it can carry its messages.
Conduit fitted(const Model& model, Conduit conduit);

// Those that are written, and then those of the topics, all fitted, between the components that have joined. A topic
// gives a component nothing of its own. Throws a WiringError.
std::vector<Conduit> conduits_of(const Model& model, const Wiring& wiring);

// Components that would each wait for the one before to pass a time that it cannot pass: its conduits in order, or
// none.
std::vector<const Conduit*> cycle_without_lookahead(const Wiring& wiring, const std::vector<Conduit>& conduits);
std::string explain_cycle(const Model& model, const std::vector<const Conduit*>& cycle);

// Those with no conduit and no topic, unless they are optional.
std::vector<End> unconnected_ports(const Model& model);

}  // namespace steer::schema
