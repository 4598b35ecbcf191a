// Short texts that sum up a datum on this process, for STEER_VERIFY. Only the simulation's thread may call
// fingerprint_of, which reads the storage. Any thread may call the others.
#pragma once

#include <cstdint>
#include <string>

#include "libsteer/data/publication.hpp"
#include "libsteer/verification/findings.hpp"

namespace steer::runtime {

// A scalar's value as text, or else a checksum of what a snapshot would copy. How a field lies in memory, and how it is
// cut into blocks, makes no difference.
std::string fingerprint_of(const Publication& published, const schema::Datum& datum);

// The other checks need all the ranks. Each rank gives a few numbers as text, or "" if it has none. These summaries are
// merged up the tree and checked on rank 0.

// For the exit. A part of a field may rightly stay the same, so only a datum that changed on no rank is reported.
std::string summarise_changes(bool has_changed, std::uint64_t turns_as_out);
void check_changes(const Findings& findings, schema::DatumId datum, const std::string& summary);

// For a distributed field. Holes and overlaps are allowed, but equally many cells of each suggest wrong offsets.
std::string summarise_blocks(const Publication& field);
void check_blocks(const Findings& findings, schema::DatumId datum, const std::string& summary);

std::string merge_summaries(const std::string& one, const std::string& other);

}  // namespace steer::runtime
