// What one process has fetched for one picture. Immutable once made, so any thread may read it.
#pragma once

#include "clients/viewer/data/axis.hpp"
#include "clients/viewer/data/catalogue.hpp"

namespace steer::viewer {

// A box of samples. Sample i on an axis is the cell `begin + i * stride` of the region.
struct Samples {
  Index begin{};
  Index end{};

  std::int64_t size(int axis) const { return end.at(axis) - begin.at(axis); }
  std::int64_t count() const { return size(0) * size(1) * size(2); }
  bool contains(const Index& at) const {
    return at[0] >= begin[0] && at[0] < end[0] && at[1] >= begin[1] && at[1] < end[1] && at[2] >= begin[2] &&
           at[2] < end[2];
  }
  std::int64_t row_of(const Index& at) const {
    return at[0] - begin[0] + size(0) * (at[1] - begin[1] + size(1) * (at[2] - begin[2]));
  }
  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::int64_t z = begin[2]; z < end[2]; ++z) {
      for (std::int64_t y = begin[1]; y < end[1]; ++y) {
        for (std::int64_t x = begin[0]; x < end[0]; ++x) visit(Index{x, y, z});
      }
    }
  }
  bool operator==(const Samples&) const = default;
};

// For each cell of a box, whether no rank owns it. It may be empty if there is no such cell.
using Holes = std::vector<bool>;

inline bool is_hole(const Holes& holes, std::size_t row) {
  return row < holes.size() && holes[row];
}

// This process's share of a slice, or of the whole block.
struct Part {
  int normal = no_axis;
  Samples own;
  Samples held;  // with the neighbours that it takes to draw them without a seam
  client::Datum values{};
  client::Datum colours{};
  Holes value_holes{};
  Holes colour_holes{};
  std::optional<client::Datum> owners{};

  // Whether that cell has nothing to show.
  bool is_empty(std::size_t row) const { return is_hole(value_holes, row) || is_hole(colour_holes, row); }
};

// What all processes fetch of a field.
struct Plan {
  Axes axes;
  Index stride{1, 1, 1};
  Samples shown;
  std::array<std::optional<std::int64_t>, 3> slices{};  // the sample on each axis
  bool has_block = false;
  int flat_axis = no_axis;

  std::int64_t cell_of(int axis, std::int64_t sample) const { return axes.at(axis).begin + sample * stride.at(axis); }
  double centre(int axis, std::int64_t sample) const { return axes.at(axis).centre(cell_of(axis, sample)); }
  // A sample is drawn over the cells that the stride skips after it.
  double edge(int axis, std::int64_t sample) const {
    return axes.at(axis).edge(std::min(cell_of(axis, sample), axes.at(axis).end));
  }
  std::int64_t sample_at(int axis, double position, double slack = 0) const {
    return (axes.at(axis).index_at(position, slack) - axes.at(axis).begin) / stride.at(axis);
  }
  // The middle of an even number of cells is an edge, which coordinates of single precision miss by a little.
  std::int64_t sample_at(int axis, const Level& slice) const {
    return sample_at(axis, slice.within(axes.at(axis).bounds()), slice.is_percentage ? 1e-3 : 0);
  }
  bool operator==(const Plan&) const = default;
};

// The same on all processes.
struct Caption {
  std::shared_ptr<const Catalogue> catalogue;
  const schema::Datum* datum = nullptr;  // in the catalogue
  Quantity colours;
  std::optional<Quantity> vectors;  // what arrows would show
  client::Moment moment;
  std::string release;
  std::optional<double> time;
  std::string time_units;
  std::string length_units;
  bool on_cells = true;
  std::optional<std::uint32_t> incoherent_rank;
  int number = 0;                      // in a recording
  std::vector<client::Datum> scalars;  // that came with it
  std::optional<Plan> plan;            // of a field
  std::int64_t thinning = 1;           // of particles
  std::vector<client::Selection::Interval> box;
  bool has_owners = false;
  bool is_staggered = false;    // the colours are interpolated
  std::int64_t fetched = 0;     // cells or particles, by all processes
  std::int64_t coarseness = 1;  // on each axis, for a slow link
};

struct Frame {
  Caption caption;
  std::vector<Part> parts;
  std::optional<client::Datum> table;
  std::vector<std::string> columns;  // that were asked for
  client::Transfer transfer;
};

}  // namespace steer::viewer
