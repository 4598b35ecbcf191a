// A live job in a VTK pipeline of your own: it follows the contour of a field at a value, and says where that lies.
// Usage: pipeline FIELD VALUE FRAMES
#include <vtkCellDataToPointData.h>
#include <vtkContourFilter.h>

#include <cstdio>
#include <steer/vtk.hpp>
#include <thread>

int main(int argc, char** argv) try {
  if (argc != 4) throw std::invalid_argument("usage: pipeline FIELD VALUE FRAMES");
  const vtkNew<steer::vtk::Source> source;
  source->SetOptions({.wait_for_job = true});
  source->SetDatum(argv[1]);

  const vtkNew<vtkCellDataToPointData> on_points;
  on_points->SetInputConnection(source->GetOutputPort());
  const vtkNew<vtkContourFilter> contour;
  contour->SetInputConnection(on_points->GetOutputPort());
  contour->SetValue(0, std::stod(argv[2]));

  for (int frames = std::stoi(argv[3]); frames > 0; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
    if (!source->Refresh()) continue;  // the job has not changed the field
    contour->Update();
    const double* box = contour->GetOutput()->GetBounds();
    std::printf("%s: x from %.3g to %.3g, y from %.3g to %.3g, z from %.3g to %.3g\n",
                source->GetMoment().place.c_str(), box[0], box[1], box[2], box[3], box[4], box[5]);
    --frames;
  }
} catch (const std::exception& failure) {
  std::fprintf(stderr, "pipeline: %s\n", failure.what());
  return 1;
}
