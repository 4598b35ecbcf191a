#include "clients/viewer/drawing/painter.hpp"

#include <vtkCamera.h>
#include <vtkLightKit.h>
#include <vtkRenderWindow.h>
#include <vtkRenderer.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

enum class BlendOrder : std::uint8_t { by_depth, lower_ranks_in_front, higher_ranks_in_front };

// A volume is translucent, so the slabs of the processes are composited from back to front.
BlendOrder order_of(const ViewFrame& frame, const Legend& legend, const Projection& projection) {
  const auto& plan = frame.caption.plan;
  if (!legend.has_volume || !plan) return BlendOrder::by_depth;
  const double rise = plan->edge(2, plan->shown.end[2]) - plan->edge(2, 0);
  return rise * projection.towards[2] > 0 ? BlendOrder::higher_ranks_in_front : BlendOrder::lower_ranks_in_front;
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

  void show(Scene next) {
    renderer->RemoveAllViewProps();
    scene = std::move(next);
    for (const auto* objects : {&scene.objects, &scene.owner_objects}) {
      for (const SceneObject& object : *objects) renderer->AddViewProp(object);
    }
  }

  void aim(const Projection& projection) {
    Vector focus{};
    Vector eye{};
    for (int i = 0; i < 3; ++i) {
      focus.at(i) = projection.pan[0] * projection.right.at(i) + projection.pan[1] * projection.up.at(i);
      eye.at(i) = focus.at(i) + 2 * Projection::reach * projection.towards.at(i);
    }
    vtkCamera& camera = *renderer->GetActiveCamera();
    camera.ParallelProjectionOn();
    camera.SetPosition(eye.data());
    camera.SetFocalPoint(focus.data());
    camera.SetViewUp(projection.up.data());
    camera.SetParallelScale(projection.viewport.height / projection.scale / 2);
    camera.SetClippingRange(Projection::reach, 3 * Projection::reach);
  }

  std::vector<Fragment> render(bool owners, int width, int height, BlendOrder order) {
    for (const SceneObject& object : scene.objects) object->SetVisibility(owners ? 0 : 1);
    for (const SceneObject& object : scene.owner_objects) object->SetVisibility(owners ? 1 : 0);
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
      for (Fragment& fragment : fragments) fragment = merge(fragment, *higher++, order);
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
  if (is_new) {
    const bool continues = last != nullptr && last->caption.datum->id == frame->caption.datum->id &&
                           last->caption.catalogue->launch == frame->caption.catalogue->launch &&
                           last->caption.fetched > 0;
    state.show(make_scene(*frame, settings, continues ? &last->legend : nullptr, state.comm));
    state.frame = frame;
  }

  const Legend& legend = state.scene.legend;
  Picture picture{settings, frame->caption, legend, {settings.camera, legend}};
  const auto [x, y, width, height] = picture.projection.viewport;
  const int samples = settings.camera.antialias ? 2 : 1;
  state.aim(picture.projection);
  picture.fragments =
      state.render(false, width * samples, height * samples, order_of(*frame, legend, picture.projection));
  if (samples > 1) picture.fragments = halve(picture.fragments, width);
  if (settings.owners && frame->caption.has_owners) {
    const std::vector<Fragment> ranks = state.render(true, width * samples, height * samples, BlendOrder::by_depth);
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
  const Rectangle& viewport = picture->projection.viewport;
  const int at = (pixel[1] - viewport.y) * viewport.width + pixel[0] - viewport.x;
  const float depth = state_->comm.gather(picture->fragments.empty() ? 1 : picture->fragments[at].depth).front();
  return viewer::probe(*state_->frame, state_->scene, picture->projection, pixel, depth, state_->comm);
}

}  // namespace steer::viewer
