// The window's picture: a 2-D field as an image or a 3-D one as three slices, a colour bar, and the frame's date.
// For the thread that draws.
#pragma once

#include <vtkActor.h>
#include <vtkImageSlice.h>
#include <vtkLookupTable.h>
#include <vtkNew.h>
#include <vtkRenderWindow.h>
#include <vtkRenderer.h>
#include <vtkScalarBarActor.h>
#include <vtkTextActor.h>

#include <array>
#include <optional>
#include <steer/client.hpp>
#include <string>

class vtkImageData;

namespace steer::viewer {

using Range = std::array<double, 2>;

class Scene {
 public:
  // Without a range, the colours span each frame's finite values.
  Scene(std::string job, std::optional<Range> range, bool on_screen);

  // The snapshot has one field.
  void show(client::Snapshot snapshot);
  // A line about the job, under the picture.
  void note(const std::string& text);
  bool is_flat() const { return flat_; }

  vtkRenderWindow& window() { return *window_; }
  std::string to_png();

 private:
  void place_slices(vtkImageData& image);
  void aim_camera(vtkImageData& image);

  std::string job_;
  std::optional<Range> range_;
  client::Snapshot shown_;  // keeps the cells that VTK wraps
  bool flat_ = true;

  vtkNew<vtkLookupTable> colours_;
  std::array<vtkNew<vtkImageSlice>, 3> slices_;
  vtkNew<vtkActor> outline_;
  vtkNew<vtkScalarBarActor> bar_;
  vtkNew<vtkTextActor> title_;
  vtkNew<vtkTextActor> note_;
  vtkNew<vtkRenderer> frame_;
  vtkNew<vtkRenderer> field_;
  vtkNew<vtkRenderWindow> window_;
};

}  // namespace steer::viewer
