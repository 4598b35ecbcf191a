#include "libsteer/data/copy_inputs.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::runtime {

CopyInputs::CopyInputs(std::shared_ptr<const schema::Description> description, const std::vector<CopySource>& sources)
    : description_(std::move(description)) {
  for (const CopySource& given : sources) {
    const schema::DatumId id = given.reading.datum;
    sources_.emplace(id, given);
    if (description_->data[id].kind == schema::DatumKind::scalar)
      scalars_[id] = schema::to_real(load(given.reading.type, given.published->scalar));
  }
}

std::vector<CopySource> CopyInputs::outputs(const wire::QueryT& query) const {
  std::vector<CopySource> found;
  for (const schema::DatumId id : query.outputs) {
    const schema::Datum& datum = description_->data[id];
    const auto stored = sources_.find(datum.source.value_or(id));
    if (stored == sources_.end() || !stored->second.is_reported) continue;
    agreement::DatumReading& reading = found.emplace_back(stored->second).reading;
    reading.datum = id;
    if (datum.expression) reading.type = schema::Type::float64;
  }
  for (auto entry = sources_.begin(); query.outputs.empty() && entry != sources_.end(); ++entry)
    found.push_back(entry->second);
  return found;
}

const CopySource& CopyInputs::source(schema::DatumId datum) const {
  if (const auto found = sources_.find(datum); found != sources_.end()) return found->second;
  throw base::Error(
      "an expression needs {}, which this rank has not published. Publish it on every rank that computes.",
      base::quote(description_->data[datum].id));
}

double CopyInputs::scalar(schema::DatumId datum) const {
  return scalars_.at(source(datum).reading.datum);
}

std::map<schema::DatumId, schema::StoredField> CopyInputs::fields_for(schema::DatumId field) const {
  const schema::Datum& datum = description_->data[field];
  std::map<schema::DatumId, schema::StoredField> fields;
  for (const schema::DatumId id : datum.expression ? datum.expression->data : std::vector{field}) {
    if (description_->data[id].kind != schema::DatumKind::field) continue;
    const CopySource& stored = source(id);
    fields[id] = {&stored.published->layout,
                  stored.reading.type,
                  {&description_->data[id], stored.published->global_shape, stored.reading.grid}};
  }
  return fields;
}

void CopyInputs::check_cells(schema::DatumId field) const {
  const auto& expression = description_->data[field].expression;
  const auto is_missing = [&](schema::DatumId id) {
    return description_->data[id].kind == schema::DatumKind::field && !sources_.contains(id);
  };
  if (expression && std::ranges::none_of(expression->data, is_missing))
    check_neighbours(*description_, field, fields_for(field));
}

std::shared_ptr<const schema::FieldReader> CopyInputs::field_reader(schema::DatumId field) const {
  const schema::Datum& datum = description_->data[field];
  const std::map<schema::DatumId, schema::StoredField> fields = fields_for(field);
  struct Kept {
    std::shared_ptr<const CopyInputs> inputs;
    std::optional<schema::FieldReader> reader;
  };
  const auto kept = std::make_shared<Kept>();
  kept->inputs = shared_from_this();
  return {kept, &kept->reader.emplace(*description_, field, source(datum.source.value_or(field)).published->layout,
                                      fields, [this](schema::DatumId id) { return scalar(id); })};
}

}  // namespace steer::runtime
