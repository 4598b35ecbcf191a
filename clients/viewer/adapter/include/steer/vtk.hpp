// Steer's data in VTK: a live job as the source of a pipeline, and snapshots as data sets. Link with Steer::vtk.
// One thread at a time may use an object, and any thread may release the arrays.
#pragma once

#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkDataSetAlgorithm.h>
#include <vtkSmartPointer.h>

#include <memory>
#include <steer/client.hpp>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace steer::vtk {

// The bytes of a scalar, a field or a column, with no copy. The array keeps them alive, and must not be written to.
// A complex number is two components, and a truth value an unsigned char.
vtkSmartPointer<vtkDataArray> wrap(const client::Datum& datum);

// A field of up to 3 axes is a vtkImageData, or a vtkRectilinearGrid if it has coordinates or a block-cyclic share.
// Particles are a vtkPolyData and a mesh is a vtkUnstructuredGrid, whose points are at the columns named in `position`.
// All arrays are wrapped, and so are the points if they are one real column of 3 components.
// Throws std::invalid_argument, or std::out_of_range for a column that is not there.
vtkSmartPointer<vtkDataSet> to_data_set(const client::Datum& datum,
                                        const std::vector<std::string>& position = {"position"});

// The output is what `to_data_set` makes of one datum. Its field data has the strings "date", "place" and "release".
// The first update takes a snapshot, and so does the first update after a setter. `Refresh` takes later snapshots.
class Source : public vtkDataSetAlgorithm {
 public:
  static Source* New();
  vtkTypeMacro(Source, vtkDataSetAlgorithm);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  // With a team, each process outputs its own share, and taking a snapshot is collective.
  void SetOptions(const client::Options& options);
  void SetDatum(const std::string& id);
  // A share may have one box at most.
  void SetSelection(const client::Selection& selection);

  // Takes a snapshot. If its release is new, this marks the source as modified and returns true. On a failure it throws
  // a client::Error and keeps the output. After a job has ended, the next call looks for a new launch.
  bool Refresh();
  // The moment of the current output.
  const client::Moment& GetMoment() const;

 protected:
  Source();
  ~Source() override;

  // These report a failure as a VTK error.
  int RequestDataObject(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) override;
  int RequestInformation(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) override;
  int RequestData(vtkInformation*, vtkInformationVector**, vtkInformationVector* outputs) override;

 private:
  struct __attribute__((visibility("hidden"))) State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::vtk
#pragma GCC visibility pop
