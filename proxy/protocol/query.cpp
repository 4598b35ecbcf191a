#include "proxy/protocol/query.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "proxy/protocol/mesh_query.hpp"
#include "xml-schema/conversion.hpp"
#include "xml-schema/expression/derived.hpp"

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

template <typename Entry>
const Entry* entry_for(const std::vector<std::unique_ptr<Entry>>& entries, schema::DatumId datum) {
  const auto found = std::ranges::find_if(entries, [&](const auto& entry) { return entry->datum == datum; });
  return found == entries.end() ? nullptr : found->get();
}

redistribution::Pattern with_neighbours(const redistribution::Pattern& cells, std::span<const std::int64_t> shape) {
  redistribution::Box box = bounds_of(cells);
  for (std::size_t axis = 0; axis < shape.size() && box.cells() != 0; ++axis) {
    const std::int64_t end = std::min(box.offset[axis] + box.shape[axis] + 1, shape[axis]);
    box.offset[axis] = std::clamp<std::int64_t>(box.offset[axis] - 1, 0, end);
    box.shape[axis] = end - box.offset[axis];
  }
  return pattern_of(box);
}

std::unique_ptr<wire::PlaceT> packed_place(const redistribution::Place& place) {
  if (place.index.empty()) return nullptr;
  return std::make_unique<wire::PlaceT>(wire::PlaceT{{}, place.index, place.rank, place.position});
}

redistribution::Place unpacked_place(const std::unique_ptr<wire::PlaceT>& place) {
  return place ? redistribution::Place{place->index, place->rank, place->position} : redistribution::Place{};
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

std::shared_ptr<const schema::Description> description_for(const schema::Description& description,
                                                           const wire::QueryT& query) {
  if (description.derived.empty() && query.definitions.empty()) return {std::shared_ptr<void>(), &description};
  std::vector<schema::Definition> more;
  more.reserve(query.definitions.size());
  for (const auto& given : query.definitions) more.push_back({given->id, given->value, given->units});
  return std::make_shared<const schema::Description>(with_derived(description, more));
}

const wire::WindowT* window_of(const wire::QueryT& query, schema::DatumId field) {
  return entry_for(query.windows, field);
}

const wire::SamplingT* sampling_of(const wire::QueryT& query, schema::DatumId field) {
  return entry_for(query.samplings, field);
}

redistribution::Selection selection_of(const wire::QueryT& query, schema::DatumId field) {
  const wire::WindowT* window = window_of(query, field);
  redistribution::Selection selection{{}, query.stride};
  for (const wire::IndexRange& range : window == nullptr ? query.region : window->region)
    selection.region.push_back({range.begin(), range.end()});
  return selection;
}

bool is_reduced(const wire::QueryT& query, schema::DatumId datum) {
  return query.reduce && std::ranges::count(query.coordinates, datum) == 0;
}

std::size_t statistics_for(const wire::QueryT& query, std::size_t components) {
  constexpr std::size_t most_counts = 1 << 18;
  return components <= schema::most_column_components && components * query.bins <= most_counts ? components : 1;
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
  const wire::WindowT* window = window_of(query, datum);
  const bool is_around = window != nullptr && window->around.size() == global_shape.size();
  const Share share = window != nullptr && window->is_whole ? Share{Share::Kind::whole} : share_of(query, consumer);
  std::vector<redistribution::Pattern> patterns =
      patterns_of(share, resolve(selection_of(query, datum), is_around ? window->around : global_shape),
                  global_shape.size(), consumer, consumers_of(query));
  for (std::size_t i = 0; is_around && i < patterns.size(); ++i)
    patterns[i] = with_neighbours(patterns[i], global_shape);
  return patterns;
}

std::vector<std::uint32_t> wanted_columns(const wire::QueryT& query, const schema::Datum& datum) {
  std::vector<std::uint32_t> columns;
  for (std::uint32_t column = 0; column < datum.columns.size(); ++column) {
    const bool is_needed = (datum.kind == schema::DatumKind::mesh || datum.source) && !query.reduce &&
                           std::ranges::count(datum.position, column) != 0;
    const bool has_a_level =
        std::ranges::any_of(query.levels, [&](const auto& level) { return has_the_level(datum, column, *level); });
    const bool is_usual = !datum.source && !datum.columns[column].expression;
    const bool is_its_own = datum.source && datum.columns[column].id == datum.id;
    if ((query.columns.empty() && is_usual) || is_its_own || is_needed || has_a_level ||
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
  auto packed = std::make_unique<wire::StatisticsT>();
  std::tie(packed->finite, packed->not_finite, packed->min, packed->max) =
      std::tie(s.finite, s.not_finite, s.min, s.max);
  packed->min_at = packed_place(s.min_at);
  packed->max_at = packed_place(s.max_at);
  packed->first_not_finite = packed_place(s.first_not_finite);
  packed->infinities.assign(s.infinities.begin(), s.infinities.end());
  packed->counts = s.counts;
  packed->sum.assign(s.sum.digits.begin(), s.sum.digits.end());
  return packed;
}

redistribution::Statistics from_wire(const wire::StatisticsT& s) {
  redistribution::Statistics found{s.finite,
                                   s.not_finite,
                                   {},
                                   s.min,
                                   s.max,
                                   {},
                                   unpacked_place(s.min_at),
                                   unpacked_place(s.max_at),
                                   unpacked_place(s.first_not_finite),
                                   s.counts};
  if (s.infinities.size() == found.infinities.size()) std::ranges::copy(s.infinities, found.infinities.begin());
  if (s.sum.size() == found.sum.digits.size()) std::ranges::copy(s.sum, found.sum.digits.begin());
  return found;
}

}  // namespace steer::protocol
