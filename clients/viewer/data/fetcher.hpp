// Asks a source for only the data that a picture needs. One thread uses a Fetcher, and `fetch` is collective.
#pragma once

#include "clients/viewer/data/adaptive_resolution.hpp"
#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/data/holes.hpp"
#include "clients/viewer/data/mesh_reader.hpp"
#include "clients/viewer/data/source.hpp"

namespace steer::viewer {

class Fetcher {
 public:
  // `selection` has the user's region, stride, box and line. With `is_adaptive`, the fetcher lowers the resolution on a
  // slow link, unless the user has given a stride.
  Fetcher(const Communicator& comm, FrameSource& source, client::Selection selection, bool is_adaptive = false)
      : comm_(comm), source_(source), selection_(std::move(selection)), is_adaptive_(is_adaptive) {}

  // Throws the same exception on all processes.
  ViewFrame fetch(const Settings& settings);
  // Null until a source has been opened.
  const std::shared_ptr<const Catalogue>& catalogue() const { return catalogue_; }

 private:
  void fetch_field(const Settings& settings, ViewFrame& frame);
  void fetch_table(const Settings& settings, ViewFrame& frame);
  void fetch_line(const std::vector<client::Position>& positions, ViewFrame& frame);
  static void fill_caption(TimedSnapshot& timed, ViewFrame& frame);
  client::Selection selection_for(const schema::Datum& datum) const;
  // The axes of the datum, with the selection's region, and the axes of the field that colours it.
  struct Grids {
    Axes values;
    Axes colours;
  };
  static Grids grids_of(const client::Datum& values, const client::Datum& colours, const client::Selection& selection);
  Grids query_grids(const std::vector<std::string>& ids, const client::Selection& selection, std::uint32_t dimension);
  void fill_parts(std::span<const client::Datum> data, const client::Selection& selection, const Grids& grids,
                  ViewFrame& frame);

  const Communicator& comm_;
  FrameSource& source_;
  client::Selection selection_;
  bool is_adaptive_;
  AdaptiveResolution resolution_;
  HoleFinder holes_{comm_, source_};
  std::shared_ptr<const Catalogue> catalogue_;
  std::string first_id_;

  // What the previous frame showed about its datum.
  std::pair<int, std::string> known_;
  std::string known_colours_;
  std::optional<Grids> grids_;
  std::optional<std::int64_t> particles_;
  std::optional<MeshReader> mesh_reader_;
};

// Whether the two frames would give the same picture.
bool has_same_data(const ViewFrame& a, const ViewFrame& b);

}  // namespace steer::viewer
