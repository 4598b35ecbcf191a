#include "libsteer/data/patch.hpp"

#include "base/text.hpp"

namespace steer::runtime {

using namespace redistribution;
using base::Error;

Box box_of(const agreement::Patch& patch) {
  return {pad(patch.origin, 0), pad(patch.shape, 1)};
}

std::int64_t bytes_of(const agreement::Patch& patch, const schema::Datum& datum) {
  return bytes_in(box_of(patch).shape, size_of(patch.type) * datum.components).value_or(-1);
}

void check_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published) {
  if (published.type && patch.type != *published.type) {
    throw Error("{} is published as {}, and the values are {}. Convert them first.", datum.id, name_of(*published.type),
                name_of(patch.type));
  }
  if (patch.origin.empty() && patch.shape != published.global_shape) {
    throw Error("{} has the shape {}, and the values have {}. Give that shape, or a region.", datum.id,
                base::to_text(published.global_shape), base::to_text(patch.shape));
  }
  if (!contains({{}, pad(published.global_shape, 1)}, box_of(patch))) {
    throw Error("values of shape {} at {} reach outside {}. Keep them within its shape {}.", base::to_text(patch.shape),
                base::to_text(patch.origin), datum.id, base::to_text(published.global_shape));
  }
}

}  // namespace steer::runtime
