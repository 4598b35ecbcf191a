#include "libsteer/root/shared_conditions.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/replies.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::runtime {
namespace {

using agreement::DatumReading;
using AggregateKind = schema::Aggregate::Kind;

// A field must cover its cells once. A mesh's coverage counts the ranks that have not marked their ghost points.
bool counts_each_once(const DatumReading& reading) {
  if (reading.global_shape.empty()) return reading.coverage <= 1;
  return reading.coverage ==
         coverage_of(redistribution::pattern_of({{}, redistribution::pad(reading.global_shape, 1)}));
}

// The least and the greatest leave out NaN, as fmin and fmax do. A sum is what adding the values would give.
double value_of(const schema::Aggregate& aggregate, const DatumReading& reading) {
  redistribution::Statistics all;
  for (const redistribution::Statistics& component : reading.statistics) all.merge(component);
  const auto [below, above] = all.infinities;
  const bool has_nan = all.not_finite != below + above;
  const bool is_empty = all.finite + below + above == 0;
  switch (aggregate.kind) {
    case AggregateKind::min:
      return is_empty ? NAN : below != 0 ? -HUGE_VAL : all.min;
    case AggregateKind::max:
      return is_empty ? NAN : above != 0 ? HUGE_VAL : all.max;
    case AggregateKind::all_finite:
      return all.not_finite == 0 ? 1 : 0;
    case AggregateKind::any_nan:
      return has_nan ? 1 : 0;
    case AggregateKind::any_infinite:
      return below + above != 0 ? 1 : 0;
    default:
      break;
  }
  if (!counts_each_once(reading)) {
    throw base::Error(
        "the ranks cannot count each value of {} once. {} Use min or max, or publish the sum as a scalar.",
        base::quote(aggregate.argument),
        reading.global_shape.empty() ? "Its ghost points are not marked." : "It has overlaps or holes.");
  }
  if (has_nan || (below != 0 && above != 0) || (is_empty && aggregate.kind == AggregateKind::mean)) return NAN;
  if (all.not_finite != 0) return above != 0 ? HUGE_VAL : -HUGE_VAL;
  return aggregate.kind == AggregateKind::mean ? all.mean() : all.sum.divided_by(1);
}

}  // namespace

// The aggregates are the last data of the query's description, in their order.
agreement::Request subscription_for(const schema::Description& description, const schema::Condition& condition,
                                    std::uint64_t every) {
  wire::QueryT query;
  query.reduce = true;
  query.every = every;
  query.frames_ahead = 2;
  std::vector<std::string> ids;
  schema::Description extended = with_derived(description);
  for (const schema::Aggregate& aggregate : condition.aggregates()) {
    const std::string& id = ids.emplace_back(id_for_expression(extended, aggregate.argument));
    add_derived(extended, {id, aggregate.argument});
    query.definitions.push_back(std::make_unique<wire::DefinitionT>(wire::DefinitionT{{}, id, aggregate.argument}));
  }
  for (const schema::DatumId scalar : condition.scalars()) ids.push_back(description.data[scalar].id);
  agreement::Request request = admit_query(description, ids, std::move(query));
  request.location = description.protection.location_of(condition.data());
  request.points = condition.shared_points();
  request.is_prepared = true;  // rank 0 waits for its agreement, and a preparation has no deadline
  return request;
}

bool holds_in(const schema::Description& description, const schema::Condition& condition,
              const agreement::Request& subscription, const agreement::Report& frame) {
  const auto find = [&](schema::DatumId datum) {
    return std::ranges::find(frame.readings, datum, &DatumReading::datum);
  };
  const auto count = [&](agreement::Result result) {
    return std::ranges::count(frame.outcomes, result, &agreement::Outcome::result);
  };
  const auto is_there = [&](schema::DatumId datum) { return find(datum) != frame.readings.end(); };
  const bool is_whole =
      count(agreement::Result::fired) == std::ssize(frame.outcomes) && std::ranges::all_of(subscription.data, is_there);
  if (!is_whole && count(agreement::Result::failed) == 0) return false;
  if (const wire::ReplyT reply = reply_to_report(description, subscription, frame);
      reply.failure != wire::Failure::none)
    throw base::Error("{}", reply.message);
  std::vector<double> aggregates;
  auto datum = static_cast<schema::DatumId>(description.data.size() + description.derived.size());
  for (const schema::Aggregate& aggregate : condition.aggregates()) {
    if (!is_there(datum)) return false;
    aggregates.push_back(value_of(aggregate, *find(datum++)));
  }
  return condition.holds(
      [&](schema::DatumId scalar) { return schema::number_in(find(scalar)->type, find(scalar)->scalar.data()); },
      aggregates);
}

}  // namespace steer::runtime
