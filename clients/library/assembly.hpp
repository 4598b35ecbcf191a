// Builds this consumer's part of one datum from what the ranks report and send. For one thread at a time.
#pragma once

#include "clients/library/frame_pool.hpp"
#include "clients/library/puller.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::client {

struct Assembly {
  PullContext context;
  const schema::Datum& described;
  const wire::QueryT& query;
  std::size_t consumer;
  Puller& puller;
  FramePool& frames;
};

// These throw an Error or std::invalid_argument. `head` has the members that do not depend on the kind of datum.
// `offered` is the frame that the ranks may have written into, or null.
std::vector<Datum> assemble_field(const Assembly& assembly, Datum head, std::shared_ptr<FrameMemory> offered);
Datum assemble_table(const Assembly& assembly, Datum head);
// For a field that comes as single cells. `Samples` reads the result.
Datum assemble_samples(const Assembly& assembly, Datum head);

// Fills in a field's grid, and says that it has these cells.
void place_field(const schema::Datum& described, const wire::DatumReadingT& field, const redistribution::Pattern& cells,
                 Datum& datum);

// Whether each cell of the field has one owner.
bool is_tiled(const wire::DatumReadingT& field);
// Returns nothing if the number of bytes overflows.
std::optional<std::int64_t> bytes_of_share(const wire::QueryT& query, const schema::Datum& described,
                                           const wire::DatumReadingT& field, std::size_t consumer);

}  // namespace steer::client
