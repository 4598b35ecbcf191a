// Where frames come from: a live job or a recording. For one thread. Calls are collective over the crew, and throw the
// same client::Error on all its processes.
#pragma once

#include <filesystem>
#include <memory>
#include <steer/client.hpp>

#include "clients/viewer/data/catalogue.hpp"
#include "clients/viewer/data/crew.hpp"

namespace steer::viewer {

struct Reading {
  client::Snapshot snapshot;  // with any scalars after what was asked for
  std::optional<double> time;
  std::string time_units;
};

inline schema::Value value_of(const client::Datum& scalar) {
  return load(static_cast<schema::Type>(scalar.type), scalar.bytes.data());
}

class Source {
 public:
  virtual ~Source() = default;

  // Before each frame. It finds the job, again if it has ended, or goes to that frame of a recording.
  virtual std::shared_ptr<const Catalogue> open(int frame) = 0;
  // The frame itself.
  virtual Reading take(const std::vector<std::string>& ids, const client::Selection& selection) = 0;
  // What must be known to ask for it, or to draw it.
  virtual client::Snapshot look(const std::string& id, const client::Selection& selection) = 0;
  // Before `take`, for each field and selection whose owners `look` may be asked for afterwards.
  virtual void prepare_owners(const std::string& /*id*/, const client::Selection& /*selection*/) {}
  // How many cells of a whole recorded field no rank owned. This call is not collective.
  virtual std::int64_t recorded_holes(const std::string& /*id*/) const { return 0; }
  // Frames of a schedule that the job had no room for. This call is not collective.
  virtual std::uint64_t dropped() const { return 0; }
};

// What the command line says of it.
struct Origin {
  client::Options options;
  std::optional<std::filesystem::path> recording;  // a folder, or one file
  client::Selection selection;
};

// `take` reads at the point, if one is named. With a schedule, it follows a subscription, and makes a new one when the
// selection changes.
std::unique_ptr<Source> job_source(const Crew& crew, client::Options options, std::string point,
                                   std::optional<client::Schedule> schedule = {});
// Throws an Error if the viewer was built without HDF5.
std::unique_ptr<Source> recording_source(const Crew& crew, const std::filesystem::path& path);
// Whether a word of the command line names a recording, and not a datum.
bool is_recording(const std::string& word);

}  // namespace steer::viewer
