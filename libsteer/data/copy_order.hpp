// What the copy of one datum needs to start, and what it leaves. For the thread that starts it.
#pragma once

#include <functional>
#include <memory>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/data/copy_job.hpp"
#include "libsteer/data/publication.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::runtime {

using SharedCopyJob = std::shared_ptr<CopyJob>;

struct CopyOrder {
  schema::DatumId id;
  const schema::Datum& datum;
  const Publication& published;  // it stays as it is until the copy has finished
  const wire::QueryT& query;
  const std::string& endpoint;
  base::BufferPool& pool;
};

struct Copy {
  agreement::DatumReading reading;
  SharedCopyJob copy_job = std::make_shared<CopyJob>();
  std::size_t bytes = 0;  // that its parcels take
  std::size_t pieces = 0;
  // If it is set, the report waits for the shipment to finish, and this then completes the reading and the bytes.
  std::function<void(Copy&)> complete;
};

// Packs particles or a mesh in batches of rows, or reduces their columns.
void start_table_copy(const CopyOrder& order, Copy& copy);
// The bytes that it will take, or 0 where only the copy can tell. It reads no storage.
std::size_t foresee_table_copy(const CopyOrder& order);

}  // namespace steer::runtime
