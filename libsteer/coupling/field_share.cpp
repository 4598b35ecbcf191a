#include "libsteer/coupling/field_share.hpp"

#include <cstring>

#include "base/text.hpp"
#include "libsteer/host/host_guards.hpp"
#include "proxy/protocol/patterns.hpp"

namespace steer::coupling {

void FieldShare::set_peer_layout(const post::StepT& step) {
  other_ = protocol::patterns_from(step.patterns);
  other_shape_ = step.shape;
  length_factor_ = step.length_factor;
}

FieldPosition FieldShare::position_to_send(FieldPosition position) const {
  if (length_factor_ == 0) return {};
  const runtime::PlainArithmetic guard;
  for (double& length : position) length *= length_factor_;
  return position;
}

void check_position(const Field& field, const FieldPosition& own, std::span<const std::byte> told,
                    const std::string& peer) {
  if (own.empty() || told.size() != own.size() * sizeof(double)) return;
  FieldPosition other(own.size());
  std::memcpy(other.data(), told.data(), told.size());
  const runtime::PlainArithmetic guard;
  if (const auto apart = runtime::find_difference(field.shape, own, other)) {
    throw base::Error(
        "the field lies elsewhere than that of {}: on axis {}, the index {} is at {:.9g} here, and at {:.9g} there. "
        "Give "
        "both one origin and spacing, or add <filter use=\"by-index\"/> to the conduit.",
        peer, apart->axis, apart->index, apart->one, apart->other);
  }
}

std::size_t FieldShare::plan(const Field& field, bool sends, const std::string& peer) {
  if (!other_) return 0;  // the other end left before it had published
  if (other_shape_ != field.shape) {
    throw base::Error("the field has the shape {}, and that of {} has {}. Publish both with one shape.",
                      base::to_text(field.shape), peer, base::to_text(other_shape_));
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

void FieldShare::unpack(const Field& field, const std::byte* values) const {
  redistribution::unpack(pieces_, {values, elements_.value_or(0) * size_of(field.type)}, field.layout, {field.cell()});
}

}  // namespace steer::coupling
