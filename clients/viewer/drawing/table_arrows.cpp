// Chooses which particles or cells get an arrow.
#include <algorithm>
#include <map>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

using client::Datum;

// Space is divided into cubes. In each cube, only the particle or cell nearest to the centre gets an arrow.
struct Candidate {
  CellIndex cube{};
  double distance = 0;
  Arrow arrow{};
};
using Candidates = std::map<CellIndex, Candidate>;

// The position breaks a tie, because the order of the rows depends on the partition.
void keep_nearest(Candidates& best, const Candidate& candidate) {
  Candidate& holder = best.try_emplace(candidate.cube, candidate).first->second;
  if (std::tie(candidate.distance, candidate.arrow.position) < std::tie(holder.distance, holder.arrow.position))
    holder = candidate;
}

Candidates candidates_in(const Scene& scene, vtkDataSet& set, const Datum& column, bool has_cell_colours, double side) {
  const Legend& legend = scene.legend;
  const DataArray vectors = vtk::wrap(column);
  const vtkNew<vtkIdList> points;
  Candidates best;
  for (vtkIdType cell = 0; cell < set.GetNumberOfCells(); ++cell) {
    set.GetCellPoints(cell, points);
    const auto share = 1.0 / static_cast<double>(points->GetNumberOfIds());
    Candidate candidate;
    Arrow& arrow = candidate.arrow;
    for (const vtkIdType point : *points) {
      for (int i = 0; i < 3; ++i) arrow.position.at(i) += share * set.GetPoint(point)[i];
      for (int i = 0; i < vectors->GetNumberOfComponents(); ++i)
        arrow.direction.at(i) += share * vectors->GetComponent(column.on_cells ? cell : point, i);
      arrow.level += share * legend.scale.level_of(scene.scalars[0]->GetComponent(has_cell_colours ? cell : point, 0));
    }
    for (std::size_t i = 0; i < 3; ++i) {
      const double place = snapped<12>((arrow.position[i] + scene.world.lengths[i] / 2) / side);
      arrow.position[i] = snapped<30>(arrow.position[i]);
      candidate.cube[i] = std::llround(std::floor(place));
      candidate.distance += std::pow(place - std::floor(place) - 0.5, 2);
    }
    if (std::isfinite(candidate.distance)) keep_nearest(best, candidate);
  }
  return best;
}

// This call is collective. Rank 0 gets all the arrows, and draws them.
std::vector<Arrow> choose_arrows(const Candidates& own, const Communicator& comm) {
  std::string bytes;
  for (const auto& entry : own) bytes.append(reinterpret_cast<const char*>(&entry.second), sizeof(Candidate));
  Candidates best;
  for (const std::string& theirs : comm.all_gather(bytes)) {
    for (std::size_t at = 0; comm.rank() == 0 && at < theirs.size(); at += sizeof(Candidate)) {
      Candidate candidate;
      std::memcpy(static_cast<void*>(&candidate), &theirs[at], sizeof candidate);
      keep_nearest(best, candidate);
    }
  }
  std::vector<Arrow> arrows(best.size());
  std::ranges::transform(best, arrows.begin(), [](const auto& entry) { return entry.second.arrow; });
  return arrows;
}

}  // namespace

void add_table_arrows(Scene& scene, const ViewFrame& frame, vtkDataSet* set, bool plain, const Settings& settings,
                      const Communicator& comm) {
  const Caption& caption = frame.caption;
  const double apart = (scene.legend.flat_axis == no_axis ? 2.0 : 1.0) / settings.glyph_count;
  Candidates candidates;
  if (frame.table && caption.vectors) {
    candidates = candidates_in(scene, *set, frame.table->column(caption.vectors->id),
                               frame.table->column(caption.colours.id).on_cells, apart);
  }
  add_arrows(scene, choose_arrows(candidates, comm), 1.2 * apart, plain, settings, comm);
}

}  // namespace steer::viewer
