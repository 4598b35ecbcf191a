// What VTK draws of one process's frame, in the world. For the thread that paints.
#pragma once

#include <vtkActor.h>
#include <vtkPolyData.h>

#include "clients/viewer/data/crew.hpp"
#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/drawing/legend.hpp"
#include "clients/viewer/drawing/values.hpp"

namespace steer::viewer {

using Prop = vtkSmartPointer<vtkProp3D>;

struct Scene {
  Legend legend;
  Projection world;  // whose lengths the props have
  std::vector<Prop> props;
  std::vector<Prop> owner_props;         // unlit, with the rank plus 1 as their colour
  std::vector<Array> scalars;            // that give the colours: of each part, or of the table
  vtkSmartPointer<vtkPolyData> surface;  // of a table, with the "rows" of a mesh's cells
};

// Collective. `earlier` is the legend of the last frame, if that showed the same quantity.
Scene make_scene(const Frame& frame, const Settings& settings, const Legend* earlier, const Crew& crew);

// What the files that make a scene share.
Spread spread_over(const Crew& crew, Spread own);
// Of a mesh, for each point, whether no cell has it. The ghost cells that the ranks have left out may have had it.
std::vector<bool> unused_points(const client::Datum& table);
void add_field(Scene& scene, const Frame& frame, const Settings& settings, const Crew& crew);
void add_table(Scene& scene, const Frame& frame, const Settings& settings, const Crew& crew);
void add_isosurfaces(Scene& scene, const Plan& plan, const Part& block, Array shape, vtkDataArray& colours,
                     const Settings& settings);
void add_volume(Scene& scene, const Plan& plan, const Part& block, vtkDataArray& scalars, const Settings& settings);
// Coloured by its array "levels", on its points or its cells.
vtkSmartPointer<vtkActor> actor_of(vtkPolyData& surface, const Scale& scale);
void light_like_plastic(vtkActor& actor);

struct Arrow {
  Vector position;   // in the world
  Vector direction;  // in the data's units
  double level;
};
// Collective. The longest is `length` long in the world. Arrows that lie on colours are `plain`.
void add_arrows(Scene& scene, std::vector<Arrow> arrows, double length, bool plain, const Settings& settings,
                const Crew& crew);

}  // namespace steer::viewer
