// Asks a source for what a picture needs, and no more. For one thread. `fetch` is collective over the crew.
#pragma once

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/data/holes.hpp"
#include "clients/viewer/data/source.hpp"
#include "clients/viewer/data/thrift.hpp"

namespace steer::viewer {

class Fetcher {
 public:
  // `selection` has the user's region, stride and box. One that is thrifty fetches less over a slow link, unless the
  // user has given a stride.
  Fetcher(const Crew& crew, Source& source, client::Selection selection, bool is_thrifty = false)
      : crew_(crew), source_(source), selection_(std::move(selection)), is_thrifty_(is_thrifty) {}

  // Throws the same exception on all processes.
  Frame fetch(const Settings& settings);
  // Null until a source has been opened.
  const std::shared_ptr<const Catalogue>& catalogue() const { return catalogue_; }

 private:
  void fetch_field(const Settings& settings, Frame& frame);
  void fetch_table(const Settings& settings, Frame& frame);
  client::Selection selection_for(const schema::Datum& datum) const;
  // Of the datum, with the region of the selection, and of the field that colours it.
  struct Grids {
    Axes values;
    Axes colours;
  };
  static Grids grids_of(const client::Datum& values, const client::Datum& colours, const client::Selection& selection);
  Grids look_at_grids(const std::vector<std::string>& ids, const client::Selection& selection, std::uint32_t dimension);
  void fill_parts(std::span<const client::Datum> data, const client::Selection& selection, const Grids& grids,
                  Frame& frame);

  const Crew& crew_;
  Source& source_;
  client::Selection selection_;
  bool is_thrifty_;
  Thrift thrift_;
  HoleFinder holes_{crew_, source_};
  std::shared_ptr<const Catalogue> catalogue_;
  std::string first_id_;

  // What the last frame has shown of its datum.
  std::pair<int, std::string> known_;
  std::string known_colours_;
  std::optional<Grids> grids_;
  std::optional<std::int64_t> particles_;
};

// Whether the two would be drawn alike.
bool has_same_data(const Frame& a, const Frame& b);

}  // namespace steer::viewer
