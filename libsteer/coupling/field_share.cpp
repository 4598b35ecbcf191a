#include "libsteer/coupling/field_share.hpp"

#include "proxy/protocol/patterns.hpp"
#include "xml-schema/text.hpp"

namespace steer::coupling {

void FieldShare::lay(const post::StepT& step) {
  other_ = protocol::patterns_from(step.patterns);
  other_shape_ = step.shape;
}

std::size_t FieldShare::plan(const Field& field, bool sends, const std::string& peer) {
  if (!other_) return 0;  // the other end left before it had published
  if (other_shape_ != field.shape) {
    throw schema::Error("the field has the shape {}, and that of {} has {}. Publish both with one shape.",
                        schema::to_text(field.shape), peer, schema::to_text(other_shape_));
  }
  if (elements_) return *elements_;
  const std::vector<redistribution::Pattern> own = patterns_of(field.layout);
  pieces_ = redistribution::Planner({sends ? *other_ : own}).plan(sends ? own : *other_)[0];
  std::size_t cells = 0;
  for (const redistribution::Piece& piece : pieces_) cells += static_cast<std::size_t>(piece.cells());
  return elements_.emplace(cells * field.components);
}

void FieldShare::pack(const Field& field, std::byte* values) const {
  redistribution::pack(pieces_, field.layout, {field.cell()}, values);
}

void FieldShare::unpack(const Field& field, std::span<const std::byte> values) const {
  redistribution::unpack(pieces_, values, field.layout, {field.cell()});
}

}  // namespace steer::coupling
