// Whether published storage is still there to be read or written. Any thread may call these.
#pragma once

#include "libsteer/data/publication.hpp"

namespace steer::runtime {

enum class Access : std::uint8_t { read, write };

// Records the stack frame that holds the new storage, if any. `before` is the publication that is being replaced.
void note_stack_frame(Publication& published, const schema::Datum& datum, const Publication& before);

// Throws an Error that names the datum if its storage is not mapped, or is in the frame of a function that has
// returned. On the simulation's thread, the answer stays true until the annotation returns.
void check_storage(const Publication& published, const schema::Datum& datum, Access access);
// A guess for other threads. The program may have freed the storage and be about to publish it again.
bool looks_sound(const Publication& published, const schema::Datum& datum, Access access);

}  // namespace steer::runtime
