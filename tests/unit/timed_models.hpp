// Small models, and the calls of their components, for the tests of simulated time.
#pragma once

#include "tests/unit/federation.hpp"

namespace steer::testing {

inline std::string component(const std::string& id, const std::string& attributes = "") {
  return base::format("<component id='{}' description='peer.xml' command='x' {}/>", id, attributes);
}

inline std::string conduit(const std::string& from, const std::string& to, const std::string& inside = "") {
  return base::format("<conduit from='{}.out' to='{}.in' buffer='256'>{}</conduit>", from, to, inside);
}

inline coupling::PortResult send(Federation& model, std::size_t who, double time, std::int64_t value = 0) {
  return model.ports(who).try_send(model.out(who), coupling::all_conduits, {time, STEER_INT64, 1, &value});
}

inline coupling::PortResult advance(Federation& model, std::size_t who, double time, bool seeks = false) {
  coupling::Timekeeper& clock = model.ports(who).timekeeper();
  seeks ? clock.seek(time) : clock.request(time);
  return model.ports(who).try_advance();
}

inline std::vector<double> drain(Federation& model, std::size_t who) {
  std::vector<double> stamps;
  for (steer_message message{}; model.ports(who).try_receive(model.in(who), coupling::all_conduits, false, message) ==
                                coupling::PortResult::done;)
    stamps.push_back(message.time);
  return stamps;
}

}  // namespace steer::testing
