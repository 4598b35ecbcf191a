// Finds the bounds of a live mesh and the extremes of its columns, without fetching the mesh. For the fetching thread.
#pragma once

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/data/source.hpp"

namespace steer::viewer {

// One number for each point or each cell of a mesh, which the ranks can compute.
struct MeshNumber {
  std::string expression;
  bool on_cells = false;

  bool operator==(const MeshNumber&) const = default;
};

// `component` may be `magnitude`.
MeshNumber mesh_number(const schema::Datum& mesh, const schema::Column& column, int component);

struct SurveyRequest {
  MeshNumber colours;
  MeshNumber contoured;
  bool needs_lowest_positive = false;  // of the colours

  bool operator==(const SurveyRequest&) const = default;
};

struct SurveyResult {
  std::optional<MeshSurvey> found;  // empty if the mesh is small or flat, so that it is best fetched whole
  std::string date;                 // of the first read
};

// This call is collective. `mesh` is not derived. `within` gives the box, and the point at which to read.
SurveyResult survey_mesh(const Communicator& comm, FrameSource& source, const schema::Datum& mesh,
                         const SurveyRequest& request, const client::Selection& within);

}  // namespace steer::viewer
