// The VTK objects that show one process's frame, in world coordinates. Only the painting thread may use them.
#pragma once

#include <vtkActor.h>
#include <vtkPolyData.h>

#include "clients/viewer/data/communicator.hpp"
#include "clients/viewer/drawing/picture.hpp"
#include "clients/viewer/drawing/values.hpp"

namespace steer::viewer {

using SceneObject = vtkSmartPointer<vtkProp3D>;

struct Scene {
  Legend legend;
  Projection world;  // gives the coordinates of the objects
  std::vector<SceneObject> objects;
  std::vector<SceneObject> contour_lines;  // they lie exactly on surfaces, so the painter lifts them towards the eye
  std::vector<SceneObject> owner_objects;  // unlit, with the rank plus 1 as their colour
  std::vector<DataArray> scalars;          // the values that give the colours, for each part or for the table
  std::vector<vtkSmartPointer<vtkPolyData>> surfaces;  // of a table, with the "rows" of a mesh's cells
};

// This call is collective. `earlier` is the legend of the previous frame, if that frame showed the same quantity.
Scene make_scene(const ViewFrame& frame, const Settings& settings, const Legend* earlier, const Communicator& comm);
// Describes the value under a pixel, if any. This call is collective. `depth` is the composited depth at that pixel.
std::string probe(const ViewFrame& frame, const Scene& scene, const Projection& projection, const Pixel& pixel,
                  double depth, const Communicator& comm);
// The same for a plot.
std::string probe_plot(const ViewFrame& frame, const Picture& picture, const Pixel& pixel, const Communicator& comm);

// The declarations below are shared by the files that build a scene.
Extremes gather_extremes(const Communicator& comm, Extremes own);
// This call is collective. It sets the extremes and the scale of a legend that has its title.
void set_scale(Legend& legend, const Extremes& own, const Settings& settings, const Legend* earlier,
               const Communicator& comm);
// For each point of a mesh, whether no cell uses it. Such a point may belong to ghost cells that the ranks left out.
std::vector<bool> unused_points(const client::Datum& table);
void add_field(Scene& scene, const ViewFrame& frame, const Settings& settings, const Communicator& comm);
void add_table(Scene& scene, const ViewFrame& frame, const Settings& asked, const Communicator& comm);
void add_isosurfaces(Scene& scene, const FetchPlan& plan, const FieldPart& block, DataArray shape,
                     vtkDataArray& colours, const Settings& settings);
void add_volume(Scene& scene, const FetchPlan& plan, const FieldPart& block, vtkDataArray& scalars,
                const Settings& settings);
// The actor is coloured by the surface's array "levels", which is on its points or on its cells.
vtkSmartPointer<vtkActor> actor_of(vtkPolyData& surface, const ColourScale& scale);
void make_glossy(vtkActor& actor);

struct Arrow {
  Vector position;   // in the world
  Vector direction;  // in the data's units
  double level;
};
// This call is collective. The longest arrow gets `length` in world units. `plain` arrows have no colour.
void add_arrows(Scene& scene, std::vector<Arrow> arrows, double length, bool plain, const Settings& settings,
                const Communicator& comm);
// This call is collective. `set` is the frame's table in world coordinates, or null if the frame has none.
void add_table_arrows(Scene& scene, const ViewFrame& frame, vtkDataSet* set, bool plain, const Settings& settings,
                      const Communicator& comm);

}  // namespace steer::viewer
