// The data that one process has fetched for one picture. It never changes after it is made, so any thread may read it.
#pragma once

#include "clients/viewer/data/axis.hpp"
#include "clients/viewer/data/catalogue.hpp"
#include "clients/viewer/view/colours.hpp"

namespace steer::viewer {

// A box of samples. Sample i on an axis is the cell `begin + i * stride` of the region.
struct Samples {
  CellIndex begin{};
  CellIndex end{};

  std::int64_t size(int axis) const { return end.at(axis) - begin.at(axis); }
  std::int64_t count() const { return size(0) * size(1) * size(2); }
  bool contains(const CellIndex& at) const {
    return at[0] >= begin[0] && at[0] < end[0] && at[1] >= begin[1] && at[1] < end[1] && at[2] >= begin[2] &&
           at[2] < end[2];
  }
  std::int64_t row_of(const CellIndex& at) const {
    return at[0] - begin[0] + size(0) * (at[1] - begin[1] + size(1) * (at[2] - begin[2]));
  }
  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::int64_t z = begin[2]; z < end[2]; ++z) {
      for (std::int64_t y = begin[1]; y < end[1]; ++y) {
        for (std::int64_t x = begin[0]; x < end[0]; ++x) visit(CellIndex{x, y, z});
      }
    }
  }
  bool operator==(const Samples&) const = default;
};

// For each cell of a box, whether it is a hole: a cell that no rank owns. The vector may be empty if there is no hole.
using Holes = std::vector<bool>;

inline bool is_hole(const Holes& holes, std::size_t row) {
  return row < holes.size() && holes[row];
}

// This process's share of a slice, of the whole block, or of the line of a plot.
struct FieldPart {
  int normal = no_axis;
  Samples own;
  Samples held;  // `own` and the neighbouring samples that are needed to draw it with no visible border
  client::Datum values{};
  client::Datum colours{};
  Holes value_holes{};
  Holes colour_holes{};
  std::optional<client::Datum> owners{};

  bool is_empty(std::size_t row) const { return is_hole(value_holes, row) || is_hole(colour_holes, row); }
};

// Which cells of a field the processes fetch together.
struct FetchPlan {
  Axes axes;
  CellIndex stride{1, 1, 1};
  Samples shown;
  std::array<std::optional<std::int64_t>, 3> slices{};  // the sample on each axis
  bool has_block = false;
  int flat_axis = no_axis;
  int plot_axis = no_axis;  // of a field that is one line of cells, and is drawn as a plot

  Extent extent() const {
    Extent whole = extent_of(axes, flat_axis);
    whole.plot_axis = plot_axis;
    return whole;
  }
  std::int64_t cell_of(int axis, std::int64_t sample) const { return axes.at(axis).begin + sample * stride.at(axis); }
  double centre(int axis, std::int64_t sample) const { return axes.at(axis).centre(cell_of(axis, sample)); }
  // A sample is drawn over the cells that the stride skips after it.
  double edge(int axis, std::int64_t sample) const {
    return axes.at(axis).edge(std::min(cell_of(axis, sample), axes.at(axis).end));
  }
  std::int64_t sample_at(int axis, double position, double slack = 0) const {
    return (axes.at(axis).index_at(position, slack) - axes.at(axis).begin) / stride.at(axis);
  }
  // With an even number of cells, 50% is an edge. The slack is for single-precision coordinates that miss it slightly.
  std::int64_t sample_at(int axis, const Level& slice) const {
    return sample_at(axis, slice.within(axes.at(axis).bounds()), slice.is_percentage ? 1e-3 : 0);
  }
  bool operator==(const FetchPlan&) const = default;
};

// The facts about all cells of a mesh that a picture of some of them needs.
struct MeshSurvey {
  Bounds bounds{};
  std::array<bool, 3> is_one_cell{};
  Extremes colours{};
  Extremes contoured{};

  bool operator==(const MeshSurvey&) const = default;
};

// What the fetched cells of a mesh were selected for. With no slice and no isosurface, that is the outside.
struct MeshCut {
  MeshSurvey whole;
  int component = 0;  // of the colours
  Slices slices{};
  std::vector<Level> isosurfaces{};
  std::vector<double> isovalues{};

  bool operator==(const MeshCut&) const = default;
};

// The facts about a frame that are the same on all processes.
struct Caption {
  std::shared_ptr<const Catalogue> catalogue;
  const schema::Datum* datum = nullptr;  // in the catalogue
  ColourQuantity colours;
  ColourQuantity contoured;  // what isosurfaces and contour lines follow. Of a field, it is the field itself
  std::optional<ColourQuantity> vectors;  // what arrows would show
  client::Moment moment;
  std::string release;
  std::optional<double> time;
  std::string time_units;
  std::string length_units;
  std::vector<std::string> axis_labels;  // none, or one for each axis of a field
  bool on_cells = true;
  std::optional<std::uint32_t> incoherent_rank;
  int number = 0;                      // in a recording
  std::vector<client::Datum> scalars;  // the scalars that came with the frame
  std::optional<FetchPlan> plan;       // of a field
  std::optional<MeshCut> cut;          // of a mesh of which only the visible cells were fetched
  std::vector<client::Position> line;  // its two ends. The plan is then of the samples along it
  std::int64_t thinning = 1;           // the stride over particles
  std::vector<client::Selection::Interval> box;
  bool has_owners = false;
  bool is_staggered = false;    // the colours are interpolated
  std::int64_t fetched = 0;     // cells or particles, by all processes
  std::int64_t coarseness = 1;  // on each axis, for a slow link

  bool is_contoured_by_colours() const { return contoured.id == colours.id; }
  std::string label_of(std::size_t axis) const {
    return axis < axis_labels.size() ? axis_labels[axis] : axis_names.at(axis);
  }
  bool is_plot() const { return plan && plan->plot_axis != no_axis; }
};

struct ViewFrame {
  Caption caption;
  std::vector<FieldPart> parts;
  std::optional<client::Datum> table;
  std::vector<std::string> columns;  // the columns that were requested
  client::Transfer transfer;
};

// `axes` hold the region. `stride` is the user's. If it is empty, the window and the caption's coarseness decide.
FetchPlan make_plan(const Axes& axes, const Settings& settings, const std::vector<std::int64_t>& stride,
                    const Caption& caption);
// The parts of one process, with no data yet. A block is divided into slabs across z, in the order of the ranks.
std::vector<FieldPart> parts_of(const FetchPlan& plan, int process, int processes);

}  // namespace steer::viewer
