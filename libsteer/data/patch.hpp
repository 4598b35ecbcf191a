// The part of a field that a write replaces. For any thread.
#pragma once

#include "libsteer/agreement/request.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

redistribution::Box box_of(const agreement::Patch& patch);
// The values of a write's patches lie one after another, each dense and with axis 0 fastest.
std::int64_t bytes_of(const agreement::Patch& patch, const schema::Datum& datum);
// Throws an Error if the patch does not match the type or the shape of the published field.
void check_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published);

}  // namespace steer::runtime
