#include "clients/viewer/scene.hpp"

#include <vtkCamera.h>
#include <vtkColorTransferFunction.h>
#include <vtkDataArray.h>
#include <vtkImageProperty.h>
#include <vtkImageSliceMapper.h>
#include <vtkOutlineSource.h>
#include <vtkPNGWriter.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkTextProperty.h>
#include <vtkUnsignedCharArray.h>
#include <vtkWindowToImageFilter.h>

#include <algorithm>
#include <cmath>

#include "clients/viewer/image.hpp"
#include "xml-schema/text.hpp"

namespace steer::viewer {
namespace {

using schema::say;

// Nine samples of viridis, a colour map in the public domain whose lightness rises evenly.
constexpr std::array<unsigned, 9> viridis{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c,
                                          0x28ae80, 0x5ec962, 0xaddc30, 0xfde725};

void fill_with_viridis(vtkLookupTable& table) {
  constexpr int colours = 256;
  const vtkNew<vtkColorTransferFunction> ramp;
  for (std::size_t i = 0; i < viridis.size(); ++i) {
    const auto channel = [&](unsigned shift) { return ((viridis[i] >> shift) & 0xff) / 255.0; };
    ramp->AddRGBPoint(static_cast<double>(i) / (viridis.size() - 1), channel(16), channel(8), channel(0));
  }
  table.SetNumberOfTableValues(colours);
  for (int i = 0; i < colours; ++i) {
    const double* colour = ramp->GetColor(i / (colours - 1.0));
    table.SetTableValue(i, colour[0], colour[1], colour[2]);
  }
  table.SetNanColor(0.5, 0.5, 0.5, 1);
}

void style(vtkTextProperty& text, int size) {
  text.SetFontFamilyToCourier();  // VTK's Arial draws [ much like (, and a place has both
  text.SetFontSize(size);
  text.SetColor(0.92, 0.92, 0.92);
  text.BoldOn();
  text.ItalicOff();
  text.ShadowOff();
}

void place(vtkTextActor& actor, double y, int size) {
  style(*actor.GetTextProperty(), size);
  actor.GetTextProperty()->SetVerticalJustificationToCentered();
  actor.GetTextProperty()->SetLineSpacing(1.2);
  actor.GetPositionCoordinate()->SetCoordinateSystemToNormalizedViewport();
  actor.SetPosition(0.02, y);
}

// A constant field still needs a range to look its colour up in.
Range finite_range(vtkImageData& image) {
  Range range{};
  image.GetPointData()->GetScalars()->GetFiniteRange(range.data());
  if (range[0] > range[1]) return {0, 1};
  const double margin = range[0] < range[1] ? 0 : std::max(0.5, std::abs(range[0]) * 1e-6);
  return {range[0] - margin, range[1] + margin};
}

// Enough digits that neighbouring labels differ.
std::string label_format(const Range& range) {
  const double ratio = std::max(std::abs(range[0]), std::abs(range[1])) / (range[1] - range[0]);
  return say("%.{}g", static_cast<int>(std::clamp(std::log10(std::max(ratio, 1.0)) + 4, 4.0, 12.0)));
}

// An axis on which the image is one cell thick, with z first. There is none in a volume.
std::optional<int> thin_axis(vtkImageData& image) {
  for (const int axis : {2, 1, 0}) {
    if (image.GetDimensions()[axis] == 1) return axis;
  }
  return std::nullopt;
}

std::array<double, 6> cell_bounds(vtkImageData& image) {
  std::array<double, 6> bounds{};
  image.GetBounds(bounds.data());
  for (std::size_t i = 0; i < bounds.size(); ++i) bounds[i] += (i % 2 == 0 ? -0.5 : 0.5) * image.GetSpacing()[i / 2];
  return bounds;
}

// "8 x 1 cells, from (4, 16) in steps of (2, 1)"
std::string describe_cells(const client::Datum& field) {
  const auto list = [](const std::vector<std::int64_t>& numbers, const char* separator) {
    std::vector<std::string> parts(numbers.size());
    std::ranges::transform(numbers, parts.begin(), [](std::int64_t number) { return say("{}", number); });
    return schema::join(parts, separator);
  };
  const bool strided = std::ranges::max(field.step) > 1;
  return list(field.shape, " x ") + " cells" +
         (strided || std::ranges::max(field.origin) > 0 ? say(", from ({})", list(field.origin, ", ")) : "") +
         (strided ? say(" in steps of ({})", list(field.step, ", ")) : "");
}

std::string wrap(std::string text) {
  constexpr std::size_t width = 105;
  for (std::size_t line = 0; text.size() - line > width; ++line) {
    const std::size_t space = text.rfind(' ', line + width);
    if (space == std::string::npos || space < line) break;
    text[line = space] = '\n';
  }
  return text;
}

}  // namespace

Scene::Scene(std::string job, std::optional<Range> range, bool on_screen) : job_(std::move(job)), range_(range) {
  fill_with_viridis(*colours_);
  for (int axis = 0; axis < 3; ++axis) {
    const vtkNew<vtkImageSliceMapper> mapper;
    mapper->SetOrientation(axis);
    mapper->BorderOn();
    vtkImageSlice& slice = *slices_.at(axis);
    slice.SetMapper(mapper);
    slice.GetProperty()->SetLookupTable(colours_);
    slice.GetProperty()->UseLookupTableScalarRangeOn();
    slice.GetProperty()->SetInterpolationTypeToNearest();
    field_->AddViewProp(&slice);
  }
  field_->AddActor(outline_);

  bar_->SetLookupTable(colours_);
  bar_->SetPosition(0.82, 0.1);
  bar_->SetPosition2(0.16, 0.76);
  bar_->SetBarRatio(0.2);
  bar_->UnconstrainedFontSizeOn();
  style(*bar_->GetLabelTextProperty(), 15);
  place(*title_, 0.945, 17);
  place(*note_, 0.03, 14);
  for (vtkProp* prop : std::array<vtkProp*, 3>{bar_, title_, note_}) frame_->AddViewProp(prop);
  frame_->InteractiveOff();
  field_->SetViewport(0.02, 0.06, 0.8, 0.89);
  for (vtkRenderer* renderer : {frame_.Get(), field_.Get()}) {
    renderer->SetBackground(0.1, 0.1, 0.12);
    window_->AddRenderer(renderer);
  }
  window_->SetSize(960, 800);
  window_->SetMultiSamples(0);
  window_->SetOffScreenRendering(on_screen ? 0 : 1);
}

void Scene::show(client::Snapshot snapshot) {
  const client::Datum& field = snapshot.data.front();
  const vtkSmartPointer<vtkImageData> image = to_image(field);
  const Range range = range_ ? *range_ : finite_range(*image);
  colours_->SetTableRange(range.data());
  bar_->SetLabelFormat(label_format(range).c_str());
  place_slices(*image);
  if (shown_.data.empty() || shown_.data.front().shape != field.shape) aim_camera(*image);

  const std::string name = say("{}: {}{}{}", job_, shows_magnitude(field) ? "magnitude of " : "", field.id,
                               field.units.empty() ? "" : " (" + field.units + ")");
  const std::string moment = say("{}, date {}", snapshot.moment.place, snapshot.moment.date);
  title_->SetInput(say("{}\n{}\n{}", name, describe_cells(field), moment).c_str());
  window_->SetWindowName(say("{} at {}", name, moment).c_str());
  shown_ = std::move(snapshot);
  window_->Render();
}

void Scene::note(const std::string& text) {
  const std::string lines = wrap(text);
  if (lines == (note_->GetInput() == nullptr ? "" : note_->GetInput())) return;
  note_->SetInput(lines.c_str());
  window_->Render();
}

void Scene::place_slices(vtkImageData& image) {
  const std::optional<int> thin = thin_axis(image);
  flat_ = thin.has_value();
  for (int axis = 0; axis < 3; ++axis) {
    auto* mapper = vtkImageSliceMapper::SafeDownCast(slices_.at(axis)->GetMapper());
    mapper->SetInputData(&image);
    mapper->SetSliceNumber(image.GetDimensions()[axis] / 2);
    slices_.at(axis)->SetVisibility(!thin || *thin == axis ? 1 : 0);
  }
  const vtkNew<vtkOutlineSource> box;
  box->SetBounds(cell_bounds(image).data());
  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputConnection(box->GetOutputPort());
  outline_->SetMapper(mapper);
  outline_->SetVisibility(thin ? 0 : 1);
}

// A flat field has its first axis to the right and its second upwards. A volume has z upwards.
void Scene::aim_camera(vtkImageData& image) {
  constexpr std::array<std::array<double, 3>, 4> eyes{{{1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {1.3, -1.8, 1.1}}};
  const int view = thin_axis(image).value_or(3);
  std::array<double, 6> bounds = cell_bounds(image);
  vtkCamera& camera = *field_->GetActiveCamera();
  camera.SetParallelProjection(flat_ ? 1 : 0);
  camera.SetFocalPoint(0, 0, 0);
  camera.SetPosition(eyes.at(view).data());
  camera.SetViewUp(0, view == 2 ? 1 : 0, view == 2 ? 0 : 1);
  field_->ResetCamera(bounds.data());
  if (!flat_) return;
  const auto extent = [&](std::size_t axis) { return bounds.at(2 * axis + 1) - bounds.at(2 * axis); };
  camera.SetParallelScale(
      0.51 * std::max(extent(view == 2 ? 1 : 2), extent(view == 0 ? 1 : 0) / field_->GetTiledAspectRatio()));
}

std::string Scene::to_png() {
  const vtkNew<vtkWindowToImageFilter> grab;
  grab->SetInput(window_);
  grab->ReadFrontBufferOff();
  const vtkNew<vtkPNGWriter> writer;
  writer->SetInputConnection(grab->GetOutputPort());
  writer->WriteToMemoryOn();
  writer->Write();
  vtkUnsignedCharArray& bytes = *writer->GetResult();
  return {reinterpret_cast<const char*>(bytes.GetPointer(0)), static_cast<std::size_t>(bytes.GetNumberOfValues())};
}

}  // namespace steer::viewer
