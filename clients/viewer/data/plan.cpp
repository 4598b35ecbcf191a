// Decides which cells of a field a picture needs, and which process fetches each.
#include <algorithm>
#include <cmath>

#include "clients/viewer/data/frame.hpp"

namespace steer::viewer {
namespace {

std::int64_t divide_up(std::int64_t count, std::int64_t step) {
  return (count - 1) / step + 1;
}

int thin_axis(const Axes& axes) {
  for (const int axis : {2, 1, 0}) {
    if (axes.at(axis).end - axes.at(axis).begin == 1) return axis;
  }
  return no_axis;
}

// A camera that the user has aimed asks for a picture of the cells, however thin the field is.
int plot_axis_of(const Axes& axes, std::uint32_t dimension, const Camera& camera) {
  if (dimension == 1) return 0;
  const auto is_long = [](const FieldAxis& axis) { return axis.end - axis.begin > 1; };
  if (std::ranges::count_if(axes, is_long) != 1 || camera.angles || camera.axis != no_axis) return no_axis;
  return static_cast<int>(std::ranges::find_if(axes, is_long) - axes.begin());
}

// The largest stride that leaves a sample for each pixel, even where the cells are widest.
std::int64_t stride_for(const FieldAxis& axis, double pixels_a_length) {
  const std::int64_t cells = axis.end - axis.begin;
  double widest = 0;
  for (std::int64_t i = axis.begin; i < axis.end; i += divide_up(cells, 4096))
    widest = std::max(widest, std::abs(axis.edge(i + 1) - axis.edge(i)));
  const double cells_a_pixel = snapped<20>(1 / (widest * pixels_a_length));
  return cells_a_pixel >= 1 ? static_cast<std::int64_t>(std::min(cells_a_pixel, static_cast<double>(cells))) : 1;
}

}  // namespace

FetchPlan make_plan(const Axes& axes, const Settings& settings, const std::vector<std::int64_t>& stride,
                    const Caption& caption) {
  const std::int64_t coarseness = caption.coarseness;
  FetchPlan plan{axes};
  Slices slices{};
  plan.flat_axis = thin_axis(axes);
  plan.plot_axis = plot_axis_of(axes, caption.datum->dimension, settings.camera);
  if (plan.plot_axis != no_axis) {
    for (const int axis : axes_across(plan.plot_axis)) slices.at(axis) = Level{};
  } else if (plan.flat_axis != no_axis) {
    slices.at(plan.flat_axis) = Level{};
  } else {
    Settings possible = settings;
    possible.glyphs &= caption.vectors.has_value();
    slices = possible.field_slices();
    plan.has_block = settings.volume || !settings.isosurfaces.empty() || slices == Slices{};
    if (!plan.has_block && std::ranges::count(slices, std::optional<Level>()) == 2)
      plan.flat_axis = slices[0] ? 0 : (slices[1] ? 1 : 2);
  }

  const Projection projection(settings.camera, plan.extent());
  // No part of the data is nearer to the eye than half its diagonal.
  const double nearest = projection.has_perspective ? Projection::eye_distance / (Projection::eye_distance - 0.87) : 1;
  const bool fetches_block = plan.has_block || (caption.is_staggered && plan.flat_axis == no_axis);
  for (int i = 0; i < 3; ++i) {
    const FieldAxis& axis = axes.at(i);
    const std::int64_t cells = axis.end - axis.begin;
    std::int64_t& step = plan.stride.at(i);
    if (!stride.empty()) {
      step = std::min(stride[std::min<std::size_t>(i, stride.size() - 1)], cells);
    } else if (i != plan.flat_axis && plan.plot_axis == no_axis) {  // a plot gets every cell, so as to miss no spike
      step = stride_for(axis, nearest * projection.scale * projection.factor.at(i));
      if (fetches_block) step = std::max(step, divide_up(cells, settings.resolution));
      if (coarseness > 1) step = std::max(step, std::min(step * coarseness, cells / 4));
    }
    plan.shown.end.at(i) = divide_up(cells, step);
    if (const auto& slice = slices.at(i)) plan.slices.at(i) = plan.sample_at(i, *slice);
    const bool is_face_on = plan.flat_axis != no_axis && projection.axis == plan.flat_axis && i != plan.flat_axis;
    if (plan.plot_axis == no_axis ? !is_face_on : i != plan.plot_axis) continue;
    // A flat view or a plot needs only what is in the window.
    const std::int64_t first = plan.sample_at(i, projection.visible(i)[0]);
    const std::int64_t last = plan.sample_at(i, projection.visible(i)[1]);
    plan.shown.begin.at(i) = std::max<std::int64_t>(std::min(first, last) - 1, 0);
    plan.shown.end.at(i) = std::min(std::max(first, last) + 2, plan.shown.end.at(i));
  }
  return plan;
}

std::vector<FieldPart> parts_of(const FetchPlan& plan, int process, int processes) {
  std::vector<FieldPart> parts;
  if (const int axis = plan.plot_axis; axis != no_axis) {
    Samples own = plan.shown;
    own.begin.at(axis) = plan.shown.begin.at(axis) + plan.shown.size(axis) * process / processes;
    own.end.at(axis) = plan.shown.begin.at(axis) + plan.shown.size(axis) * (process + 1) / processes;
    if (own.count() > 0) parts.push_back({no_axis, own, own});
    return parts;
  }
  for (const int normal : {0, 1, 2, no_axis}) {
    Samples whole = plan.shown;
    if (normal == no_axis) {
      if (!plan.has_block) continue;
    } else if (const auto& slice = plan.slices.at(normal)) {
      whole.begin.at(normal) = *slice;
      whole.end.at(normal) = *slice + 1;
    } else {
      continue;
    }
    const int split = plan.has_block ? 2 : axes_across(normal)[1];
    const auto start = [&](int i) { return plan.shown.begin.at(split) + plan.shown.size(split) * i / processes; };
    FieldPart part{normal, whole, whole};
    part.own.begin.at(split) = std::max(whole.begin.at(split), start(process));
    part.own.end.at(split) = std::min(whole.end.at(split), start(process + 1));
    if (part.own.size(split) <= 0) continue;
    // A surface reaches to the next sample, and its normals need one more.
    part.held.begin.at(split) = std::max(whole.begin.at(split), part.own.begin.at(split) - 1);
    part.held.end.at(split) = std::min(whole.end.at(split), part.own.end.at(split) + (normal == no_axis ? 2 : 1));
    parts.push_back(std::move(part));
  }
  return parts;
}

}  // namespace steer::viewer
