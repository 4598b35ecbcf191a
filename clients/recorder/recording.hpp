// Frames in HDF5 files, whose format docs/reference/recorder.md has. Any thread may call these, and they take turns.
// Each throws a schema::Error that names the file.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "clients/recorder/frame.hpp"

namespace steer::recorder {

constexpr std::int64_t format_version = 1;

// In the order of recording.
std::vector<std::filesystem::path> frame_files(const std::filesystem::path& folder);
// The same, without those that a restart has superseded: the frames that the index lists, or all if there is no index.
std::vector<std::filesystem::path> current_frame_files(const std::filesystem::path& folder);

// With no ids, all the data in the order recorded. The selection's region and stride apply to fields, and count the
// cells that were recorded: those of the outline's `shape`. Its type and columns apply as in a live get. It can have
// no box, no share of its own and no owners. In a part of a field, `unowned` is the least that there can be.
Frame read_frame(const std::filesystem::path& file, const std::vector<std::string>& ids = {},
                 const client::Selection& selection = {});
// All the data, with no bytes.
Frame read_outline(const std::filesystem::path& file);

// What an index needs of a frame.
struct Entry {
  std::string grid;  // XDMF, whose data items lack the file's name
  Stamp stamp;
};

// It makes or truncates `file`, which messages call `name`.
Entry write_frame(const Frame& frame, const std::filesystem::path& file, const std::string& name, bool compress);
Entry read_entry(const std::filesystem::path& file);

}  // namespace steer::recorder
