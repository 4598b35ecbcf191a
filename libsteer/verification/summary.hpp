// What only all the ranks together can tell of a datum. Each gives a few numbers, as text, which are merged up the tree
// and judged on rank 0. Empty text is no word. For any thread.
#pragma once

#include <cstdint>
#include <string>

#include "libsteer/data/publication.hpp"
#include "libsteer/verification/findings.hpp"

namespace steer::runtime {

// At the exit. A part of a field may well stay as it is, so only one that has changed on no rank is told of.
std::string summarise_changes(bool has_changed, std::uint64_t turns_as_out);
void judge_changes(const Findings& findings, schema::DatumId datum, const std::string& summary);

// Of a distributed field. Holes are allowed, and so are overlaps, but as many cells of each are a sign of wrong
// offsets.
std::string summarise_blocks(const Publication& field);
void judge_blocks(const Findings& findings, schema::DatumId datum, const std::string& summary);

std::string merge_summaries(const std::string& one, const std::string& other);

}  // namespace steer::runtime
