// A distributed field at a port: where this rank has its cells, and which of them one lane carries. Both ends of a lane
// plan alike from the same patterns, so a message has only cells, and then where the field lies. For one thread at a
// time.
#pragma once

#include <optional>
#include <span>

#include "libsteer/data/field_position.hpp"
#include "proxy/protocol/items.hpp"
#include "redistribution/chunk.hpp"
#include "xml-schema/type.hpp"

namespace steer::coupling {

struct Field {
  schema::Type type = schema::Type::float64;
  std::size_t components = 1;
  std::vector<std::int64_t> shape;
  redistribution::Layout layout;

  redistribution::Cell cell() const { return {size_of(type), components}; }
};

using runtime::Position;

// Throws an Error if the sender's position, as it has told it, is another.
void check_position(const Field& field, const Position& own, std::span<const std::byte> told, const std::string& peer);

class FieldShare {
 public:
  // Of the sender: in the receiver's units of length, or empty if the conduit goes by index.
  Position to_tell(Position position) const;

  // Those of the rank at the other end.
  void lay(const post::StepT& step);
  bool is_laid() const { return other_.has_value(); }

  // Returns the count of elements. Throws an Error if the other end's field has another shape.
  std::size_t plan(const Field& field, bool sends, const std::string& peer);
  void pack(const Field& field, std::byte* values) const;
  void unpack(const Field& field, const std::byte* values) const;

 private:
  std::optional<std::vector<redistribution::Pattern>> other_;
  std::vector<std::int64_t> other_shape_;
  std::vector<redistribution::Piece> pieces_;
  std::optional<std::size_t> elements_;
  double length_factor_ = 0;
};

}  // namespace steer::coupling
