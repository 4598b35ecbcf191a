// What VTK draws of one process's frame, at physical coordinates. For the thread that paints.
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
  std::vector<Prop> props;
  std::vector<Prop> owner_props;         // unlit, with the rank plus 1 as their colour
  std::vector<Array> scalars;            // that give the colours: of each part, or of the table
  vtkSmartPointer<vtkPolyData> surface;  // of a table, with the "rows" of its points and cells
};

// Collective. `earlier` is the legend of the last frame, if that showed the same quantity.
Scene make_scene(const Frame& frame, const Settings& settings, const Legend* earlier, const Crew& crew);

// What the files that make a scene share.
Spread spread_over(const Crew& crew, std::span<const Array> scalars);
void add_field(Scene& scene, const Frame& frame, const Settings& settings, const Crew& crew);
void add_table(Scene& scene, const Frame& frame, const Settings& settings, const Crew& crew);
void add_isosurfaces(Scene& scene, const Plan& plan, const Part& block, vtkDataArray& shape, vtkDataArray& colours);
void add_volume(Scene& scene, const Plan& plan, const Part& block, vtkDataArray& scalars, const Settings& settings);
// Coloured by its array "levels", on its points or its cells.
vtkSmartPointer<vtkActor> actor_of(vtkPolyData& surface, const Scale& scale);
void light_like_plastic(vtkActor& actor);

struct Arrow {
  Vector position;
  Vector direction;
  double level;
};
// Collective. The longest is `length` long. Arrows that lie on colours are `plain`.
void add_arrows(Scene& scene, std::vector<Arrow> arrows, double length, bool plain, const Crew& crew);

}  // namespace steer::viewer
