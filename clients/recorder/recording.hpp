// Reads and writes frames as HDF5 files, in the format of docs/reference/recorder.md. Any thread may call these
// functions, which share one lock. Each may throw a base::Error that names the file.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "clients/recorder/frame.hpp"

namespace steer::recorder {

// A frame has the lowest version that can hold it: 2 if it has polyhedra or Lagrange cells, and otherwise 1.
constexpr std::int64_t format_version = 2;

// All frame files of the folder, in the order of recording.
std::vector<std::filesystem::path> frame_files(const std::filesystem::path& folder);
// The frames that the index lists, or all frames if there is no index. A restart may have superseded the others.
std::vector<std::filesystem::path> current_frame_files(const std::filesystem::path& folder);

// With no ids, this reads all data in the recorded order. The selection's region and stride apply to fields, and count
// the recorded cells, as in the outline's `shape`. Its type and columns apply as in a live get. It must have no box,
// share or owners. For a part of a field, `unowned` is a lower bound.
RecordedFrame read_frame(const std::filesystem::path& file, const std::vector<std::string>& ids = {},
                         const client::Selection& selection = {});
// Reads the description of all data, with no values.
RecordedFrame read_outline(const std::filesystem::path& file);

// What the index needs to know about one frame.
struct IndexEntry {
  std::string grid;  // XDMF, whose data items lack the file's name
  Stamp stamp;
};

// Creates or truncates `file`. Error messages call the file `name`.
IndexEntry write_frame(const RecordedFrame& frame, const std::filesystem::path& file, const std::string& name,
                       bool compress);
IndexEntry read_entry(const std::filesystem::path& file);

}  // namespace steer::recorder
