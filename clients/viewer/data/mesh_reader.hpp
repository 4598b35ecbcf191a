// Reads only the cells of a live 3-D mesh that a picture shows: those of its slices and isosurfaces, or of its outside.
// For the fetching thread. Its calls are collective.
#pragma once

#include "clients/viewer/data/mesh_survey.hpp"

namespace steer::viewer {

// One reader serves one mesh of one launch.
class MeshReader {
 public:
  MeshReader(const Communicator& comm, FrameSource& source) : comm_(comm), source_(source) {}

  // `selection` has the columns, the box and the point. This sets the caption's `cut`, unless it reads all cells.
  TimedSnapshot take(const Settings& settings, const client::Selection& selection, Caption& caption);

 private:
  void survey(const schema::Datum& mesh, const SurveyRequest& request, const client::Selection& selection,
              bool range_grows);

  const Communicator& comm_;
  FrameSource& source_;
  SurveyRequest request_;
  SurveyResult survey_;
  std::string release_;      // of the previous frame
  bool is_current_ = false;  // the survey is known to be of that release
};

}  // namespace steer::viewer
