// Tells what the adapter's source makes of each datum named, and whether its arrays are the snapshot's own memory.
#include <vtkCellData.h>
#include <vtkPointData.h>

#include <cstdio>
#include <steer/vtk.hpp>

int main(int argc, char** argv) try {
  const vtkNew<steer::vtk::Source> source;
  for (const char* id : std::span(argv + 1, argc - 1)) {
    source->SetDatum(id);
    source->Update();
    vtkDataSet& set = *source->GetOutput();
    const double* box = set.GetBounds();
    std::printf("%s %lld %.2g %.2g %.2g %.2g %.2g %.2g %d %d %d\n", set.GetClassName(),
                static_cast<long long>(set.GetNumberOfCells()), box[0], box[1], box[2], box[3], box[4], box[5],
                set.GetPointData()->GetNumberOfArrays(), set.GetCellData()->GetNumberOfArrays(),
                source->Refresh() ? 1 : 0);
  }

  std::optional<steer::client::Datum> cube = steer::client::Job().get({"cube"}).data.front();
  const std::weak_ptr<const void> frame = cube->keeper;
  const void* bytes = cube->bytes.data();
  vtkSmartPointer<vtkDataArray> array = steer::vtk::wrap(*cube);
  auto copy = vtkSmartPointer<vtkDataArray>::Take(array->NewInstance());
  copy->ShallowCopy(array);
  cube.reset();
  array = nullptr;
  const bool is_kept = !frame.expired() && copy->GetVoidPointer(0) == bytes && copy->GetComponent(215, 0) == 555;
  copy = nullptr;
  std::printf("kept %d, freed %d\n", is_kept ? 1 : 0, frame.expired() ? 1 : 0);
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
