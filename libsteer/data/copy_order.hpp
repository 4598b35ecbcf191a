// What the copy of one datum needs to start, and what it leaves. Made under the process's lock.
#pragma once

#include <functional>
#include <memory>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/data/publication.hpp"
#include "proxy/protocol/query.hpp"
#include "redistribution/shipment.hpp"

namespace steer::runtime {

using SharedShipment = std::shared_ptr<redistribution::Shipment>;

struct CopyOrder {
  schema::DatumId id;
  const schema::Datum& datum;
  const Publication& published;
  const wire::QueryT& query;
  const std::string& endpoint;
  redistribution::BufferPool& pool;
};

struct Copy {
  agreement::Reading reading;
  SharedShipment shipment = std::make_shared<redistribution::Shipment>();
  std::size_t bytes = 0;  // that its parcels may take
  // If it is set, the report waits for the shipment to finish, and this then completes the reading.
  std::function<void(agreement::Reading&)> complete;
};

// Packs particles or a mesh in batches of rows, or reduces their columns.
void start_table_copy(const CopyOrder& order, Copy& copy);

}  // namespace steer::runtime
