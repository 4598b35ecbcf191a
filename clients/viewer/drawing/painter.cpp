#include "clients/viewer/drawing/painter.hpp"

#include <vtkCamera.h>
#include <vtkLightKit.h>
#include <vtkMath.h>
#include <vtkRenderWindow.h>
#include <vtkRenderer.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>

#include "clients/viewer/drawing/field_plot.hpp"
#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

enum class BlendOrder : std::uint8_t { by_depth, lower_ranks_in_front, higher_ranks_in_front };

enum class Layers : std::uint8_t { all, without_contour_lines, owners };

// A volume is translucent, so the slabs of the processes are composited from back to front. With perspective, the
// lines of sight may rise in some rows of the picture and fall in others. `row` is in pixels of the viewport.
BlendOrder order_of(const ViewFrame& frame, const Legend& legend, const Projection& projection, double row) {
  const auto& plan = frame.caption.plan;
  if (!legend.has_volume || !plan) return BlendOrder::by_depth;
  const double rise = plan->edge(2, plan->shown.end[2]) - plan->edge(2, 0);
  const Vector seen = projection.to_world(projection.to_point({0, projection.viewport.y + row}, 0.5));
  return rise * projection.to_eye(seen)[2] > 0 ? BlendOrder::higher_ranks_in_front : BlendOrder::lower_ranks_in_front;
}

// At equal depth the higher rank wins, as the later object does within one process.
Fragment merge(const Fragment& lower, const Fragment& higher, BlendOrder order) {
  if (order == BlendOrder::by_depth) return higher.depth <= lower.depth ? higher : lower;
  Fragment front = order == BlendOrder::lower_ranks_in_front ? lower : higher;
  const Fragment& back = order == BlendOrder::lower_ranks_in_front ? higher : lower;
  const int through = 255 - front.rgba[3];
  for (std::size_t i = 0; i < 4; ++i)
    front.rgba[i] = static_cast<std::uint8_t>(std::min(front.rgba[i] + (back.rgba[i] * through + 127) / 255, 255));
  front.depth = std::min(front.depth, back.depth);
  return front;
}

// Averages each square of four fragments.
std::vector<Fragment> halve(const std::vector<Fragment>& fine, std::size_t width) {
  std::vector<Fragment> coarse(fine.size() / 4);
  for (std::size_t i = 0; i < coarse.size(); ++i) {
    const Fragment* top = &fine[i / width * 4 * width + i % width * 2];
    const Fragment* bottom = top + 2 * width;
    coarse[i].depth = top->depth;
    for (std::size_t c = 0; c < 4; ++c)
      coarse[i].rgba[c] = (top[0].rgba[c] + top[1].rgba[c] + bottom[0].rgba[c] + bottom[1].rgba[c] + 2) / 4;
  }
  return coarse;
}

// Resets the settings that affect only the camera and the fetching.
Settings appearance_of(Settings settings) {
  settings.camera = {.stretch = settings.camera.stretch, .antialias = settings.camera.antialias};
  settings.frame = 0;
  return settings;
}

}  // namespace

struct Painter::State {
  const Communicator& comm;
  vtkNew<vtkRenderer> renderer{};
  vtkNew<vtkRenderWindow> window{};
  vtkNew<vtkLightKit> lights{};
  std::shared_ptr<const ViewFrame> frame{};
  Scene scene{};
  std::shared_ptr<const Picture> picture{};
  std::optional<std::vector<Fragment>> under_lines{};  // the last picture without its contour lines, for the probe

  void show(Scene next) {
    renderer->RemoveAllViewProps();
    scene = std::move(next);
    for (const auto* objects : {&scene.objects, &scene.contour_lines, &scene.owner_objects}) {
      for (const SceneObject& object : *objects) renderer->AddViewProp(object);
    }
  }

  void aim(const Projection& projection) {
    constexpr double distance = Projection::eye_distance;
    const Vector2 half{projection.viewport.width / projection.scale / 2,
                       projection.viewport.height / projection.scale / 2};
    const Vector2 moved = projection.has_perspective ? Vector2{} : projection.pan;
    Vector focus{};
    Vector eye{};
    for (int i = 0; i < 3; ++i) {
      focus.at(i) = moved[0] * projection.right.at(i) + moved[1] * projection.up.at(i);
      eye.at(i) = focus.at(i) + distance * projection.towards.at(i);
    }
    vtkCamera& camera = *renderer->GetActiveCamera();
    camera.SetParallelProjection(projection.has_perspective ? 0 : 1);
    camera.SetPosition(eye.data());
    camera.SetFocalPoint(focus.data());
    camera.SetViewUp(projection.up.data());
    camera.SetParallelScale(half[1]);
    camera.SetViewAngle(vtkMath::DegreesFromRadians(2 * std::atan(half[1] / distance)));
    camera.SetWindowCenter((projection.pan[0] - moved[0]) / half[0], (projection.pan[1] - moved[1]) / half[1]);
    camera.SetClippingRange(distance - Projection::reach, distance + Projection::reach);

    // Each point of a contour line moves along its line of sight, by enough to clear a surface that is seen at a slant.
    const double lift = std::clamp((projection.axis == no_axis ? 3 : 0.5) / projection.scale, 1e-5, 0.1);
    const Vector& towards = projection.towards;
    for (const SceneObject& lines : scene.contour_lines) {
      lines->SetScale(projection.has_perspective ? 1 - lift / distance : 1);
      lines->SetPosition(lift * towards[0], lift * towards[1], lift * towards[2]);
    }
  }

  // The result has `samples` fragments on each side of a pixel.
  std::vector<Fragment> render(Layers layers, const Projection& projection, int samples) {
    const int width = projection.viewport.width * samples;
    const int height = projection.viewport.height * samples;
    for (const SceneObject& object : scene.objects) object->SetVisibility(layers != Layers::owners ? 1 : 0);
    for (const SceneObject& object : scene.contour_lines) object->SetVisibility(layers == Layers::all ? 1 : 0);
    for (const SceneObject& object : scene.owner_objects) object->SetVisibility(layers == Layers::owners ? 1 : 0);
    window->SetSize(width, height);
    window->Render();
    const vtkNew<vtkUnsignedCharArray> colours;
    std::vector<float> depths(static_cast<std::size_t>(width) * height);
    window->GetRGBACharPixelData(0, 0, width - 1, height - 1, 0, colours);
    window->GetZbufferData(0, 0, width - 1, height - 1, depths.data());

    std::vector<Fragment> fragments(depths.size());
    const std::uint8_t* bytes = colours->GetPointer(0);
    for (std::size_t row = 0, from = 0; from < depths.size(); ++row) {
      for (Fragment& fragment : std::span(fragments).subspan((height - 1 - row) * width, width)) {
        std::memcpy(fragment.rgba.data(), bytes + 4 * from, 4);
        fragment.depth = depths[from++];
      }
    }
    comm.reduce(std::as_writable_bytes(std::span(fragments)), [&](std::span<const std::byte> theirs) {
      const auto* higher = reinterpret_cast<const Fragment*>(theirs.data());
      for (int row = 0; row < height; ++row) {
        const BlendOrder order = layers == Layers::owners
                                     ? BlendOrder::by_depth
                                     : order_of(*frame, scene.legend, projection, (row + 0.5) / samples);
        for (Fragment& fragment : std::span(fragments).subspan(static_cast<std::size_t>(row) * width, width))
          fragment = merge(fragment, *higher++, order);
      }
    });
    if (comm.rank() != 0) fragments.clear();
    return fragments;
  }
};

Painter::Painter(const Communicator& comm) : state_(new State{comm}) {
  state_->renderer->SetBackground(0, 0, 0);
  state_->renderer->SetBackgroundAlpha(0);
  state_->lights->SetKeyLightWarmth(0.5);
  state_->lights->SetFillLightWarmth(0.5);
  state_->lights->SetKeyLightElevation(35);
  state_->lights->AddLightsToRenderer(state_->renderer);
  state_->window->AddRenderer(state_->renderer);
  state_->window->SetMultiSamples(0);
  state_->window->SetOffScreenRendering(1);
  state_->window->SwapBuffersOff();
}

Painter::~Painter() = default;

std::shared_ptr<const Picture> Painter::paint(const std::shared_ptr<const ViewFrame>& frame, const Settings& settings) {
  State& state = *state_;
  const Picture* last = state.picture.get();
  const bool is_new = frame != state.frame || appearance_of(settings) != appearance_of(last->settings) ||
                      Projection(settings.camera, state.scene.legend).lengths != state.scene.world.lengths;
  if (!is_new && settings.camera == last->settings.camera) return state.picture;
  const bool continues = last != nullptr && last->caption.datum->id == frame->caption.datum->id &&
                         last->caption.catalogue->launch == frame->caption.catalogue->launch &&
                         last->caption.fetched > 0;
  const Legend* earlier = continues ? &last->legend : nullptr;
  state.frame = frame;
  state.under_lines.reset();
  if (const auto& plan = frame->caption.plan; plan && plan->plot_axis != no_axis) {
    state.picture = std::make_shared<const Picture>(plot_field(*frame, *plan, settings, earlier, state.comm));
    state.show({state.picture->legend, state.picture->projection});
    return state.picture;
  }
  if (is_new) state.show(make_scene(*frame, settings, earlier, state.comm));

  const Legend& legend = state.scene.legend;
  Picture picture{settings, frame->caption, legend, {settings.camera, legend}};
  const int width = picture.projection.viewport.width;
  const int samples = settings.camera.antialias ? 2 : 1;
  state.aim(picture.projection);
  picture.fragments = state.render(Layers::all, picture.projection, samples);
  if (samples > 1) picture.fragments = halve(picture.fragments, width);
  if (settings.owners && frame->caption.has_owners) {
    const std::vector<Fragment> ranks = state.render(Layers::owners, picture.projection, samples);
    picture.owners.resize(picture.fragments.size());
    for (std::size_t i = 0; i < picture.owners.size(); ++i) {
      const auto& rgba = ranks[(i / width * width * samples + i % width) * samples].rgba;
      picture.owners[i] = rgba[0] << 16 | rgba[1] << 8 | rgba[2];
    }
  }
  return state.picture = std::make_shared<const Picture>(std::move(picture));
}

std::string Painter::probe(const Pixel& pixel) const {
  const Picture* picture = state_->picture.get();
  if (picture == nullptr || !picture->projection.viewport.contains(pixel)) return "";
  if (picture->plot) return probe_plot(*state_->frame, *picture, pixel, state_->comm);
  // A contour line is lifted off its surface, so its depth would give the wrong place.
  std::optional<std::vector<Fragment>>& under_lines = state_->under_lines;
  if (!picture->legend.line_values.empty() && !under_lines)
    under_lines = state_->render(Layers::without_contour_lines, picture->projection, 1);
  const std::vector<Fragment>& fragments = under_lines ? *under_lines : picture->fragments;
  const Rectangle& viewport = picture->projection.viewport;
  const int at = (pixel[1] - viewport.y) * viewport.width + pixel[0] - viewport.x;
  const float depth = state_->comm.gather(fragments.empty() ? 1 : fragments[at].depth).front();
  return viewer::probe(*state_->frame, state_->scene, picture->projection, pixel, depth, state_->comm);
}

}  // namespace steer::viewer
