// Takes frames from the files of a recording, which may still be growing.
#include <algorithm>

#include "base/text.hpp"
#include "clients/viewer/data/axis.hpp"
#include "clients/viewer/data/source.hpp"

#ifdef STEER_VIEW_WITH_HDF5
#include "clients/recorder/recording.hpp"
#endif

namespace steer::viewer {

namespace fs = std::filesystem;

namespace {

bool is_frame(const fs::path& path) {
  return path.extension() == ".hdf" || path.extension() == ".h5";
}

}  // namespace

bool is_recording(const std::string& word) {
  std::error_code ignored;
  if (fs::path(word).has_extension() && fs::is_regular_file(word, ignored)) return true;
  if (word.starts_with('/') || word.starts_with("./") || word.ends_with('/') || is_frame(word)) return true;
  if (word.find('/') != std::string::npos && fs::exists(word, ignored)) return true;
  return std::any_of(fs::directory_iterator(word, ignored), {}, is_frame);
}

#ifdef STEER_VIEW_WITH_HDF5

namespace {

using client::Datum;

bool marks_faces(const Datum& column) {
  return column.id == outer_faces && column.on_cells && column.type == client::Type::uint8;
}

schema::Datum describe(const Datum& datum, const recorder::RecordedFrame& frame) {
  schema::Datum described{.id = datum.id,
                          .kind = static_cast<schema::DatumKind>(datum.kind),
                          .type = static_cast<schema::Type>(datum.type),
                          .dimension = static_cast<std::uint32_t>(datum.is_field() ? datum.shape.size() : 0),
                          .components = static_cast<std::uint32_t>(datum.components),
                          .units = datum.units,
                          .component_names = datum.component_names};
  for (const Datum& column : datum.columns) {
    if (recorder::is_topology(datum, column) || marks_faces(column)) continue;
    described.columns.push_back({column.id, static_cast<schema::Type>(column.type),
                                 static_cast<std::uint32_t>(column.components), column.component_names, column.units,
                                 column.on_cells});
  }
  for (const Datum* column : recorder::position_columns(frame, datum)) {
    described.position.push_back(described.find_column(column->id));
    described.dimension += column->components;
  }
  return described;
}

// If only a part of a field was recorded, the viewer treats that part as a whole field with its own coordinates.
void make_whole(Datum& field, const Datum& recorded) {
  if (recorded.shape == recorded.global_shape) return;
  field.global_shape = recorded.shape;
  field.grid.coordinates.clear();
  for (std::size_t i = 0; i < recorded.shape.size(); ++i) {
    std::vector<double>& places = field.grid.coordinates.emplace_back(recorded.positions(i));
    if (!recorded.on_cells) continue;
    const FieldAxis axis(recorded, i);
    places.emplace_back();
    for (std::int64_t k = 0; k < std::ssize(places); ++k)
      places[k] = axis.edge(std::min(recorded.global_index(i, k), axis.size));
  }
}

class RecordingSource : public FrameSource {
 public:
  RecordingSource(const Communicator& comm, fs::path path) : comm_(comm), path_(std::move(path)) {}

  std::shared_ptr<const Catalogue> open(int frame) override {
    if (frame >= std::ssize(files_) || frame == 1) list_files();  // a restart may have superseded some
    file_ = files_[std::min<std::size_t>(frame, files_.size()) - 1];
    comm_.run_on_all([&] { outline_ = recorder::read_outline(file_); });
    Catalogue catalogue{.name = outline_.job, .frames = static_cast<int>(files_.size())};
    for (const Datum& datum : outline_.snapshot.data) catalogue.data.push_back(describe(datum, outline_));
    return std::make_shared<const Catalogue>(std::move(catalogue));
  }

  TimedSnapshot take(const std::vector<std::string>& ids, const client::Selection& selection) override {
    TimedSnapshot timed{{outline_.snapshot.moment, {}, outline_.snapshot.incoherent_rank}, outline_.time};
    std::vector<Datum>& data = timed.snapshot.data;
    comm_.run_on_all([&] {
      for (const std::string& id : ids) {
        if (selection.share.boxes.empty()) data.push_back(read(id, selection));
        for (const client::Share::Box& box : selection.share.boxes) data.push_back(read(id, part_of(selection, box)));
      }
      std::vector<std::string> scalars;
      for (const Datum& datum : outline_.snapshot.data) {
        if (datum.kind == Datum::Kind::scalar) scalars.push_back(datum.id);
      }
      if (!scalars.empty())
        std::ranges::copy(recorder::read_frame(file_, scalars).snapshot.data, std::back_inserter(data));
    });
    return timed;
  }

  client::Snapshot query(const std::string& id, const client::Selection& selection) override {
    return take({id}, selection).snapshot;
  }

  std::int64_t recorded_holes(const std::string& id) const override { return outline_.snapshot.at(id).unowned; }

 private:
  // All processes use the list of rank 0, because a recorder may be adding files to the folder.
  void list_files() {
    std::string names;
    comm_.run_on_first([&] {
      if (!fs::exists(path_) || (!fs::is_directory(path_) && !is_frame(path_))) {
        throw base::Error("{} {}. Name the folder of a recording, or an .hdf file.", base::quote(path_.string()),
                          fs::exists(path_) ? "cannot be viewed" : "does not exist");
      }
      for (const fs::path& file : fs::is_directory(path_) ? recorder::current_frame_files(path_) : std::vector{path_})
        names += (names.empty() ? "" : std::string(1, '\0')) + file.string();
      if (names.empty())
        throw base::Error("{} has no frame. Name a folder that `steer record` has written.",
                          base::quote(path_.string()));
    });
    names = comm_.broadcast(names);
    const std::vector<std::string_view> all = base::split(names, '\0');
    files_.assign(all.begin(), all.end());
  }

  static client::Selection part_of(const client::Selection& whole, const client::Share::Box& box) {
    client::Selection part{.region = whole.region, .stride = whole.stride};
    for (std::size_t i = 0; i < part.region.size(); ++i) {
      part.region[i].begin += box.offset[i] * part.stride[i];
      part.region[i].end = part.region[i].begin + (box.shape[i] - 1) * part.stride[i] + 1;
    }
    return part;
  }

  Datum read(const std::string& id, client::Selection selection) const {
    if (std::ranges::any_of(outline_.snapshot.at(id).columns, marks_faces)) selection.columns.emplace_back(outer_faces);
    Datum datum = recorder::read_frame(file_, {id}, selection).snapshot.data.front();
    if (datum.is_field()) make_whole(datum, outline_.snapshot.at(id));
    return datum;
  }

  const Communicator& comm_;
  fs::path path_;
  std::vector<std::string> files_;
  fs::path file_;
  recorder::RecordedFrame outline_;
};

}  // namespace

std::unique_ptr<FrameSource> recording_source(const Communicator& comm, const fs::path& path) {
  return std::make_unique<RecordingSource>(comm, path);
}

#else

std::unique_ptr<FrameSource> recording_source(const Communicator&, const fs::path& path) {
  throw base::Error("cannot play {}: this viewer was built without HDF5.", base::quote(path.string()));
}

#endif

}  // namespace steer::viewer
