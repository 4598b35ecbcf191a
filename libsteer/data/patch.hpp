// The write of a field or a region of one, from the file that holds its values. For any thread.
#pragma once

#include "libsteer/agreement/request.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

std::int64_t bytes_of(const agreement::Patch& patch, const schema::Datum& datum);

// Both throw an Error. The patches lie one after another in the file, each dense and with axis 0 fastest.
void check_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published);
void check_values_file(const std::string& path, std::int64_t bytes);

// Reads only the slabs that this process has cells of. Throws an Error if the file cannot be read.
void apply_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published,
                 const std::string& path, std::int64_t offset);

}  // namespace steer::runtime
