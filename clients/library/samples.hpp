// The cells of a field that a question needs: those that the ranks have selected, or else all that a rank has
// published. Immutable, for any thread.
#pragma once

#include <steer/snapshot.hpp>

#include "redistribution/box.hpp"

namespace steer::client {

// An index here counts the cells that the region and the stride leave.
class Samples {
 public:
  // The field must outlive it.
  explicit Samples(const Datum& field);

  std::size_t size() const { return values_.size() / field_->components; }
  redistribution::Index index_of(std::size_t row) const;
  // Empty if the cell is not here.
  std::optional<std::size_t> find(const redistribution::Index& index) const;
  std::span<const double> values(std::size_t row) const {
    return std::span(values_).subspan(row * field_->components, field_->components);
  }
  bool is_complete() const { return field_->columns.empty(); }

 private:
  const Datum* field_;
  std::span<const std::int64_t> positions_;
  std::vector<double> values_;
};

// Returns an array of rows, which owns its values.
template <typename T>
Datum array_of(Datum head, Type type, std::vector<T> values) {
  const auto kept = std::make_shared<const std::vector<T>>(std::move(values));
  head.kind = Datum::Kind::field;
  head.type = type;
  head.shape = head.global_shape = {std::ssize(*kept) / static_cast<std::int64_t>(head.components)};
  head.origin = {0};
  head.step = head.run = {1};
  head.bytes = std::as_bytes(std::span(*kept));
  head.keeper = kept;
  return head;
}

// The same for real numbers, which are narrowed if `wanted` is float32.
inline Datum reals_of(Datum head, std::optional<Type> wanted, std::vector<double> values) {
  if (wanted != Type::float32) return array_of(std::move(head), Type::float64, std::move(values));
  return array_of(std::move(head), Type::float32, std::vector<float>(values.begin(), values.end()));
}

}  // namespace steer::client
