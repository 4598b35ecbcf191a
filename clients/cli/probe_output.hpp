// The values of `steer probe` as text, JSON, CSV and a picture. For the main thread.
#pragma once

#include "clients/cli/program/json.hpp"
#include "clients/cli/program/table.hpp"
#include "clients/recorder/frame.hpp"

namespace steer::cli {

class ProbeOutput {
 public:
  // With `is_a_series`, each frame is of another turn. `axis_names` may be empty.
  ProbeOutput(std::vector<client::Position> positions, std::vector<std::string> axis_names, bool is_a_line,
              bool is_a_series);

  Row headings(const recorder::RecordedFrame& frame) const;
  // One for each position.
  std::vector<Row> rows(const recorder::RecordedFrame& frame, bool is_exact) const;
  Json to_json(const recorder::RecordedFrame& frame) const;
  // Starts the viewer's program, which draws it. Throws an Error.
  void save_plot(const std::vector<recorder::RecordedFrame>& frames, const std::string& file) const;

 private:
  std::vector<client::Position> positions_;
  std::vector<std::string> axis_names_;
  bool is_a_line_;
  bool is_a_series_;
};

// The fields of a probe, and the columns of its meshes as ID/COLUMN.
std::vector<client::Datum> probed_arrays(const client::Snapshot& snapshot);

}  // namespace steer::cli
