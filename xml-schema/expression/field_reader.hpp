// Reads a field as doubles, a tile at a time, whether it is stored or derived. Threads may share it, while the storage
// stays unchanged.
#pragma once

#include <map>
#include <mutex>

#include "redistribution/tiles.hpp"
#include "xml-schema/expression/evaluator.hpp"
#include "xml-schema/expression/staggering.hpp"

namespace steer::schema {

// What this process has of a stored field.
struct StoredField {
  const redistribution::Layout* layout = nullptr;
  Type type = Type::float64;
  FieldPlace place;
};

// Throws an Error if `fields` lack a value that the derived field needs at the cells of its source. It reads no
// storage, and may miss a lack where blocks overlap.
void check_neighbours(const Description& description, DatumId field, const std::map<DatumId, StoredField>& fields);

class FieldReader {
 public:
  using Visit = std::function<void(const redistribution::Tile& tile, std::size_t component, const double* values)>;

  // `cells` are those to be read. `fields` has the field, or all those of its expression. Throws an Error.
  FieldReader(const Description& description, DatumId field, const redistribution::Layout& cells,
              const std::map<DatumId, StoredField>& fields, const ScalarValues& scalar);

  const redistribution::Layout& cells() const { return *cells_; }
  // The piece's source is a block of `cells`. These throw an Error if this process lacks a value that they need.
  void each_tile(const redistribution::Piece& piece, const Visit& visit) const;
  void copy(const redistribution::Piece& piece, const redistribution::View& to, Type type) const;

 private:
  struct Operand {
    StoredField stored;
    std::vector<redistribution::Index> offsets;
    mutable std::once_flag has_blocks;
    mutable std::optional<redistribution::Planner> blocks;
  };

  const double* load(const Input& input, const redistribution::Tile& tile, double* room) const;
  void average(const Operand& operand, std::uint32_t component, const redistribution::Tile& tile, double* room) const;

  const Datum* datum_;
  DatumId id_;
  const redistribution::Layout* cells_;
  std::map<DatumId, Operand> operands_;
  std::optional<Evaluator> evaluator_;
};

}  // namespace steer::schema
