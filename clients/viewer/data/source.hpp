// The source of frames, which is a live job or a recording. One thread uses a source. Its calls are collective, and
// throw the same client::Error on all processes.
#pragma once

#include <filesystem>
#include <memory>
#include <steer/client.hpp>

#include "clients/viewer/data/catalogue.hpp"
#include "clients/viewer/data/communicator.hpp"

namespace steer::viewer {

struct TimedSnapshot {
  client::Snapshot snapshot;  // any scalars come after the requested data
  std::optional<double> time;
  std::string time_units;
};

inline schema::Value value_of(const client::Datum& scalar) {
  return load(static_cast<schema::Type>(scalar.type), scalar.bytes.data());
}

class FrameSource {
 public:
  virtual ~FrameSource() = default;

  // Call this before each frame. It finds the job, again if the job has ended, or selects that frame of a recording.
  virtual std::shared_ptr<const Catalogue> open(int frame) = 0;
  // Reads the data of the frame.
  virtual TimedSnapshot take(const std::vector<std::string>& ids, const client::Selection& selection) = 0;
  // Reads other data that is needed to request or to draw the frame.
  virtual client::Snapshot query(const std::string& id, const client::Selection& selection) = 0;
  // Whether the ranks can select cells for a frame. They cannot for a recording, and a subscription would lose frames
  // whenever the selection changes.
  virtual bool can_select_cells() const { return false; }
  // Only for a source that can select cells.
  virtual client::Reduction reduce(const std::string& /*id*/, const client::Selection& /*selection*/) { return {}; }
  // Call this before `take`, for each field and selection whose owners `query` may read afterwards.
  virtual void prepare_owners(const std::string& /*id*/, const client::Selection& /*selection*/) {}
  // The number of cells of a whole recorded field that no rank owned. This call is not collective.
  virtual std::int64_t recorded_holes(const std::string& /*id*/) const { return 0; }
  // The number of scheduled frames that the job dropped for lack of memory. This call is not collective.
  virtual std::uint64_t dropped() const { return 0; }
};

// What the command line says about the source.
struct SourceOptions {
  client::Options options;
  std::optional<std::filesystem::path> recording;  // a folder, or one file
  client::Selection selection;
};

// Of the user's selection, this takes the point at which `take` reads, and the definitions, whose data joins the
// catalogue. With a schedule, `take` follows a subscription, and subscribes again when the selection changes.
std::unique_ptr<FrameSource> job_source(const Communicator& comm, const SourceOptions& input,
                                        std::optional<client::Schedule> schedule = {});
// Throws an Error if the viewer was built without HDF5.
std::unique_ptr<FrameSource> recording_source(const Communicator& comm, const std::filesystem::path& path);
// Whether a word of the command line names a recording, and not a datum.
bool is_recording(const std::string& word);

}  // namespace steer::viewer
