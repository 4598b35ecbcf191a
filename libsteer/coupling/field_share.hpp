// A distributed field at a port, and the cells of it that one lane carries. Both ends of a lane compute the same plan
// from the same patterns, so a message holds only the cells and then the field's position. For one thread at a time.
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

using runtime::FieldPosition;

// Throws an Error if the position that the sender has sent differs from `own`.
void check_position(const Field& field, const FieldPosition& own, std::span<const std::byte> told,
                    const std::string& peer);

class FieldShare {
 public:
  // Converts the sender's position to the receiver's units of length. Returns nothing if the conduit goes by index.
  FieldPosition position_to_send(FieldPosition position) const;

  // Stores the patterns and the shape that the rank at the other end has published.
  void set_peer_layout(const post::StepT& step);
  bool has_peer_layout() const { return other_.has_value(); }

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
