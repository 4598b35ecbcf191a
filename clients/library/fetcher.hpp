// Pulls the fields of a snapshot straight from the ranks that hold them. For one thread at a time.
#pragma once

#include <list>

#include "clients/library/connection.hpp"
#include "redistribution/delivery.hpp"

namespace steer::client {

class Fetcher {
 public:
  Fetcher(zmq::context_t& context, Connection& connection) : context_(&context), connection_(&connection) {}

  // Whole, or else it throws an Error.
  Datum fetch(const wire::DatumT& offer, std::uint64_t frame, const redistribution::Selection& selection,
              const Wait& wait);

 private:
  void fill_holes(std::span<std::byte> cells, Type type);
  void pull(const wire::DatumT& offer, std::uint64_t frame, redistribution::Delivery& delivery, const Wait& wait);
  protocol::Socket& socket_to(const std::string& endpoint);

  zmq::context_t* context_;
  Connection* connection_;
  std::list<protocol::Socket> sockets_;  // the last used comes first
};

}  // namespace steer::client
