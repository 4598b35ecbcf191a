#include "clients/library/condition_check.hpp"

#include "base/text.hpp"
#include "clients/library/assembly.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::client {
namespace {

// The first field of each sum and mean.
std::vector<std::string> summed_fields(const schema::Description& stored, const std::string& condition) try {
  const schema::Description description = with_derived(stored);
  std::vector<std::string> ids;
  for (const auto& [kind, argument] :
       parse_expression(condition, description, schema::Aggregates::allowed).aggregates) {
    const auto domain = parse_expression(argument, description, schema::Aggregates::refused).domain;
    if (domain && (kind == schema::Aggregate::Kind::sum || kind == schema::Aggregate::Kind::mean))
      ids.push_back(description.data[domain->datum].id);
  }
  return ids;
} catch (const base::Error&) {
  return {};  // the job says what is wrong
}

}  // namespace

void check_condition(JobSession& session, const Terms& terms) {
  if (terms.when.empty()) return;
  const std::vector<std::string> ids = summed_fields(session.description(), terms.when);
  if (ids.empty()) return;
  const wire::ReplyT shapes = session.call(wire::ShapesCallT{.ids = ids});
  for (const auto& field : shapes.readings) {
    if (is_tiled(*field) || field->is_published_late) continue;
    throw Error(
        Error::Kind::refused,
        base::format("in the condition {}, {} has overlaps or holes, so the ranks cannot count each value once. Use "
                     "min or max, or publish the sum as a scalar.",
                     base::quote(terms.when), base::quote(session.description().data.at(field->datum).id)));
  }
}

}  // namespace steer::client
