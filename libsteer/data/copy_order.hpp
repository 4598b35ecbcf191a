// The input and the result of the copy of one datum. For the thread that starts the copy.
#pragma once

#include <functional>
#include <memory>

#include "libsteer/data/copy_inputs.hpp"
#include "libsteer/data/copy_job.hpp"

namespace steer::runtime {

using SharedCopyJob = std::shared_ptr<CopyJob>;

struct CopyOrder {
  schema::DatumId id;
  const schema::Datum& datum;
  const Publication& published;  // stays unchanged until the copy has finished
  const wire::QueryT& query;
  const std::string& endpoint;
  base::BufferPool& pool;
  std::shared_ptr<const CopyInputs> inputs;  // it keeps `datum` alive
};

struct Copy {
  agreement::DatumReading reading;
  SharedCopyJob copy_job = std::make_shared<CopyJob>();
  std::size_t bytes = 0;  // the size of its chunk buffers
  std::size_t pieces = 0;
  // If set, the report waits for the copy job to finish, and this function then completes `reading` and `bytes`.
  std::function<void(Copy&)> complete;
};

// Packs particles or a mesh in batches of rows.
void start_table_copy(const CopyOrder& order, Copy& copy);
void start_table_reduction(const CopyOrder& order, Copy& copy);
// These return the bytes that the copy will take, or 0 if only the copy itself can tell. They read no storage.
std::size_t estimate_table_copy(const CopyOrder& order);
std::size_t estimate_table_reduction(const CopyOrder& order);

}  // namespace steer::runtime
