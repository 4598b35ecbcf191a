#include "proxy/protocol/query.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "proxy/protocol/mesh_query.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::protocol {
namespace {

using redistribution::Share;

Share share_of(const wire::QueryT& query, std::size_t consumer) {
  if (query.consumers.empty()) return {};
  const wire::ConsumerT& wanted = *query.consumers[consumer];
  Share share{Share::Kind{wanted.share}};
  for (const auto& box : wanted.boxes) share.boxes.push_back({box->offset, box->shape});
  for (const wire::Cycle& cycle : wanted.cycles)
    share.cycles.push_back({cycle.block(), cycle.processes(), cycle.position()});
  return share;
}

}  // namespace

std::string encode_query(const wire::QueryT& query) {
  return bytes_of(query);
}

wire::QueryT decode_query(std::string_view bytes) {
  auto envelope = decode(bytes);
  wire::QueryT* query = envelope ? envelope->body.AsQuery() : nullptr;
  if (query == nullptr) throw base::Error("the query of a snapshot is damaged. Ask again.");
  return std::move(*query);
}

redistribution::Selection selection_of(const wire::QueryT& query) {
  redistribution::Selection selection{{}, query.stride};
  for (const wire::IndexRange& range : query.region) selection.region.push_back({range.begin(), range.end()});
  return selection;
}

redistribution::Histogram histogram_of(const wire::QueryT& query) {
  return {query.bins, query.low, query.high};
}

schema::Type delivered_type(const wire::QueryT& query, schema::Type stored) {
  return query.reduce || query.as_doubles ? schema::Type::float64 : narrowed(stored, schema::storage_type(query.type));
}

bool gives_owners(const wire::QueryT& query, schema::DatumId field) {
  return query.owners && std::ranges::count(query.coordinates, field) == 0;
}

std::size_t consumers_of(const wire::QueryT& query) {
  return std::max<std::size_t>(query.consumers.size(), 1);
}

std::vector<redistribution::Pattern> wanted_patterns(const wire::QueryT& query, schema::DatumId datum,
                                                     std::span<const std::int64_t> global_shape, std::size_t consumer) {
  if (std::ranges::count(query.coordinates, datum) != 0)
    return {redistribution::pattern_of({{}, redistribution::pad(global_shape, 1)})};
  return patterns_of(share_of(query, consumer), resolve(selection_of(query), global_shape), global_shape.size(),
                     consumer, consumers_of(query));
}

std::vector<std::uint32_t> wanted_columns(const wire::QueryT& query, const schema::Datum& datum) {
  std::vector<std::uint32_t> columns;
  for (std::uint32_t column = 0; column < datum.columns.size(); ++column) {
    const bool is_needed =
        datum.kind == schema::DatumKind::mesh && !query.reduce && std::ranges::count(datum.position, column) != 0;
    const bool has_a_level =
        std::ranges::any_of(query.levels, [&](const auto& level) { return has_the_level(datum, column, *level); });
    if (query.columns.empty() || is_needed || has_a_level ||
        std::ranges::count(query.columns, datum.columns[column].id) != 0)
      columns.push_back(column);
  }
  return columns;
}

std::vector<std::uint32_t> merged_columns(const wire::QueryT& query, const schema::Datum& datum) {
  if (!query.reduce || !query.merges_points || datum.kind != schema::DatumKind::mesh) return {};
  std::vector<std::uint32_t> columns = wanted_columns(query, datum);
  std::erase_if(columns, [&](std::uint32_t column) { return datum.columns[column].on_cells; });
  if (columns.empty()) return {};
  columns.insert(columns.end(), datum.position.begin(), datum.position.end());
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

std::vector<wire::Doublet> to_wire(const schema::Date& date) {
  std::vector<wire::Doublet> packed;
  for (const auto& [point, turn] : date) packed.emplace_back(point, turn);
  return packed;
}

schema::Date from_wire(const std::vector<wire::Doublet>& packed) {
  schema::Date date;
  for (const wire::Doublet& doublet : packed) date.push_back({doublet.point(), doublet.turn()});
  return date;
}

std::unique_ptr<wire::StatisticsT> to_wire(const redistribution::Statistics& s) {
  const std::vector<std::uint32_t> sum(s.sum.digits.begin(), s.sum.digits.end());
  return std::make_unique<wire::StatisticsT>(
      wire::StatisticsT{{}, s.finite, s.not_finite, s.min, s.max, s.mean(), s.first_not_finite, s.counts, sum});
}

redistribution::Statistics from_wire(const wire::StatisticsT& s) {
  redistribution::Statistics found{s.finite, s.not_finite, s.min, s.max, {}, s.first_not_finite, s.counts};
  if (s.sum.size() == found.sum.digits.size()) std::ranges::copy(s.sum, found.sum.digits.begin());
  return found;
}

}  // namespace steer::protocol
