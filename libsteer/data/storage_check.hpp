// Whether published storage is still there to be read or written. Any thread may call these.
#pragma once

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

enum class Access : std::uint8_t { read, write };

// As it is published: finds its stack frame, if it lies in one. `before` is the publication that it replaces.
void note_stack_frame(Publication& published, const schema::Datum& datum, const Publication& before);

// Throws an Error that names the datum, if it is not mapped or its function has returned. Inside an annotation, on the
// simulation's thread, the answer holds until the program goes on.
void check_storage(const Publication& published, const schema::Datum& datum, Access access);
// From another thread, while the program may be between freeing it and publishing it again.
bool looks_sound(const Publication& published, const schema::Datum& datum, Access access);

}  // namespace steer::runtime
