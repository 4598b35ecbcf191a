// What a snapshot's query means. The ranks and the consumers work it out alike, from the same bytes. For any thread.
#pragma once

#include <vector>

#include "proxy/protocol/messages.hpp"
#include "redistribution/share.hpp"
#include "redistribution/statistics.hpp"
#include "xml-schema/description.hpp"

namespace steer::protocol {

constexpr std::size_t chunk_bytes = std::size_t{1} << 20;  // large enough for the largest cell
constexpr std::size_t most_frames_of_a_subscription = 128;
// A timing is pulled as this datum: chunk 0 has its totals, and chunk 1 its events too.
constexpr schema::DatumId timing_datum = ~schema::DatumId{0};
constexpr std::uint32_t every_rank = ~std::uint32_t{0};
constexpr std::uint32_t most_events = 1 << 20;

std::string encode_query(const wire::QueryT& query);
// Throws an Error unless `bytes` came from `encode_query`.
wire::QueryT decode_query(std::string_view bytes);

// Returns the description with its derived data and that of the query. If there is none, the result points at the
// argument. Throws an Error.
std::shared_ptr<const schema::Description> description_for(const schema::Description& description,
                                                           const wire::QueryT& query);

// These two are null if the query has none for that field.
const wire::WindowT* window_of(const wire::QueryT& query, schema::DatumId field);
const wire::SamplingT* sampling_of(const wire::QueryT& query, schema::DatumId field);
redistribution::Selection selection_of(const wire::QueryT& query, schema::DatumId field);
// A field's coordinates come whole, also with a reduction.
bool is_reduced(const wire::QueryT& query, schema::DatumId datum);
// How many statistics a reduction has for values with that many components: one for each, or else one for all.
std::size_t statistics_for(const wire::QueryT& query, std::size_t components);
redistribution::Histogram histogram_of(const wire::QueryT& query);
schema::Type delivered_type(const wire::QueryT& query, schema::Type stored);
// Whether a field comes as the rank of each cell. Coordinates never do.
bool gives_owners(const wire::QueryT& query, schema::DatumId field);
std::size_t consumers_of(const wire::QueryT& query);

// Throws std::invalid_argument, with the remedy. A field's coordinates go whole to every consumer.
std::vector<redistribution::Pattern> wanted_patterns(const wire::QueryT& query, schema::DatumId datum,
                                                     std::span<const std::int64_t> global_shape, std::size_t consumer);
// In the order of the description. A mesh keeps its position. A derived column comes only if it is named.
std::vector<std::uint32_t> wanted_columns(const wire::QueryT& query, const schema::Datum& datum);
// What the client of a reduction needs to count each point of a mesh once: the wanted columns of the points, and the
// position. In the order of the description, and empty if there is nothing to merge.
std::vector<std::uint32_t> merged_columns(const wire::QueryT& query, const schema::Datum& datum);

std::vector<wire::Doublet> to_wire(const schema::Date& date);
schema::Date from_wire(const std::vector<wire::Doublet>& packed);
std::unique_ptr<wire::StatisticsT> to_wire(const redistribution::Statistics& statistics);
redistribution::Statistics from_wire(const wire::StatisticsT& statistics);

}  // namespace steer::protocol
