// What this process has of the data of one snapshot. Immutable, for any thread, while the storage stays unchanged.
#pragma once

#include <map>
#include <memory>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/data/publication.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/expression/field_reader.hpp"

namespace steer::runtime {

// One published datum. The caller fills in the release and the grid of `reading`.
struct CopySource {
  const Publication* published;
  agreement::DatumReading reading;
  bool is_reported = true;  // false for this rank's own copy of replicated data, which only an expression reads
};

class CopyInputs : public std::enable_shared_from_this<CopyInputs> {
 public:
  // `description` has the query's derived data. This reads the scalars among the sources.
  CopyInputs(std::shared_ptr<const schema::Description> description, const std::vector<CopySource>& sources);

  const schema::Description& description() const { return *description_; }
  // The data that this process copies for the query. A derived datum has the publication of its source.
  std::vector<CopySource> outputs(const wire::QueryT& query) const;

  // These throw an Error if this process has not published what they need.
  double scalar(schema::DatumId datum) const;
  std::shared_ptr<const schema::FieldReader> field_reader(schema::DatumId field) const;
  // Throws an Error if the field is derived from fields that are here, and they lack cells. It reads no storage.
  void check_cells(schema::DatumId field) const;

 private:
  std::map<schema::DatumId, schema::StoredField> fields_for(schema::DatumId field) const;
  const CopySource& source(schema::DatumId datum) const;

  std::shared_ptr<const schema::Description> description_;
  std::map<schema::DatumId, CopySource> sources_;
  std::map<schema::DatumId, double> scalars_;
};

}  // namespace steer::runtime
