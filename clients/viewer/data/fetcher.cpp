#include "clients/viewer/data/fetcher.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/text.hpp"
#include "clients/viewer/data/staggering.hpp"

namespace steer::viewer {
namespace {

using base::quote;
using client::Selection;

void choose_quantities(const Settings& settings, Caption& caption) {
  const std::vector<ColourQuantity> all = caption.catalogue->quantities(*caption.datum);
  const auto find = [&](const std::string& id, const char* verb) {
    const auto named = std::ranges::find(all, id, &ColourQuantity::id);
    if (named != all.end()) return named;
    std::vector<std::string> ids(all.size());
    std::ranges::transform(all, ids.begin(), &ColourQuantity::id);
    throw base::Error("cannot {} {} by {}. {}", verb, caption.datum->id, quote(id), base::suggest(id, ids));
  };
  const auto found = settings.colour_by.empty() ? all.begin() : find(settings.colour_by, "colour");
  caption.contoured = caption.datum->has_columns() ? *found : all.front();
  if (caption.datum->kind == schema::DatumKind::mesh && !settings.contour_by.empty())
    caption.contoured = *find(settings.contour_by, "contour");
  caption.colours = *found;
  if (!found->find_component(settings.component)) {
    std::vector<std::string> names = found->components;
    names.emplace_back("magnitude");
    throw base::Error("{} has no component called {}. {}", found->id, quote(settings.component),
                      base::suggest(settings.component, names));
  }
  if (!caption.datum->has_columns()) {
    if (all.front().is_vector || found->is_vector) caption.vectors = all.front().is_vector ? all.front() : *found;
    return;
  }
  const std::span others = std::span(all).first(all.size() - caption.datum->position.size());
  if (const auto first = std::ranges::find(others, true, &ColourQuantity::is_vector); first != others.end())
    caption.vectors = found->is_vector && found->id != all.back().id ? *found : *first;
}

// The first box is a single cell, so that even a process with no part learns the field's grid.
Selection selection_of(const FetchPlan& plan, const std::vector<FieldPart>& parts, std::uint32_t dimension) {
  Selection selection;
  selection.stride.assign(plan.stride.begin(), plan.stride.begin() + dimension);
  for (const FieldAxis& axis : std::span(plan.axes).first(dimension))
    selection.region.push_back({axis.begin, axis.end});
  selection.share.kind = client::Share::Kind::boxes;
  const auto add = [&](const Samples& samples) {
    client::Share::Box& box = selection.share.boxes.emplace_back();
    for (int axis = 0; std::cmp_less(axis, dimension); ++axis) {
      box.offset.push_back(samples.begin.at(axis));
      box.shape.push_back(samples.size(axis));
    }
  };
  add({{0, 0, 0}, {1, 1, 1}});
  for (const FieldPart& part : parts) add(part.held);
  return selection;
}

// A default grid may only mean that the description does not give the field's position.
bool is_placed(const client::Grid& grid) {
  return !grid.coordinates.empty() || std::ranges::count(grid.origin, 0.0) != std::ssize(grid.origin) ||
         std::ranges::count(grid.spacing, 1.0) != std::ssize(grid.spacing);
}

bool have_same_shape(const Axes& one, const Axes& other) {
  return std::ranges::equal(one, other, {}, &FieldAxis::size, &FieldAxis::size);
}

}  // namespace

void Fetcher::fill_caption(TimedSnapshot& timed, ViewFrame& frame) {
  Caption& caption = frame.caption;
  frame.transfer = timed.snapshot.transfer;
  caption.moment = timed.snapshot.moment;
  caption.incoherent_rank = timed.snapshot.incoherent_rank;
  caption.time = timed.time;
  caption.time_units = timed.time_units;
  caption.release.clear();
  caption.scalars.clear();
  for (const client::Datum& datum : timed.snapshot.data) {
    if (datum.kind == client::Datum::Kind::scalar) {
      caption.scalars.push_back(datum);
    } else if (!caption.release.ends_with(datum.release)) {
      caption.release += datum.release;
    }
  }
}

ViewFrame Fetcher::fetch(const Settings& settings) {
  catalogue_ = source_.open(settings.frame);
  ViewFrame frame{{catalogue_, &catalogue_->choose(settings.id)}};
  Caption& caption = frame.caption;
  if (first_id_.empty()) first_id_ = caption.datum->id;
  if (const std::pair now(catalogue_->launch, caption.datum->id); std::exchange(known_, now) != now) {
    grids_.reset();
    particles_.reset();
    mesh_reader_.reset();
    resolution_ = {};
  }
  caption.number = std::min(settings.frame, catalogue_->frames);
  choose_quantities(settings, caption);
  if (std::exchange(known_colours_, caption.colours.id) != caption.colours.id) grids_.reset();
  const Selection chosen = selection_for(*caption.datum);
  const bool adapts =
      is_adaptive_ && caption.datum->kind != schema::DatumKind::mesh && chosen.stride.empty() && chosen.probes.empty();
  if (adapts) caption.coarseness = std::ranges::max(comm_.gather(resolution_.coarseness()));
  if (!chosen.probes.empty()) {
    fetch_line(chosen.probes, frame);
  } else {
    caption.datum->has_columns() ? fetch_table(settings, frame) : fetch_field(settings, frame);
  }
  if (adapts && !caption.is_plot())
    resolution_.on_frame(frame.transfer, !caption.plan ? 1 : caption.plan->has_block ? 3 : 2);
  const std::vector<std::int64_t> counts = comm_.gather(caption.fetched);
  caption.fetched = std::reduce(counts.begin(), counts.end());
  return frame;
}

// The user's selection was meant for the first datum. It applies to other data where their axes fit it.
Selection Fetcher::selection_for(const schema::Datum& datum) const {
  Selection selection = selection_;
  if (datum.id == first_id_) return selection;
  if (selection.region.size() != datum.dimension) selection.region.clear();
  if (selection.box.size() != datum.dimension) selection.box.clear();
  if (datum.kind == schema::DatumKind::particles ||
      (!selection.probes.empty() && selection.probes.front().size() != datum.dimension))
    selection.probes.clear();
  if (selection.stride.size() > 1 && (selection.stride.size() != datum.dimension || datum.has_columns()))
    selection.stride.clear();
  return selection;
}

Fetcher::Grids Fetcher::grids_of(const client::Datum& field, const client::Datum& colours, const Selection& selection) {
  const std::size_t dimension = field.global_shape.size();
  if ((!selection.region.empty() && selection.region.size() != dimension) ||
      (selection.stride.size() > 1 && selection.stride.size() != dimension)) {
    throw base::Error("{} has {} axes. Give --region a range for each, and --stride one step or one for each.",
                      field.id, dimension);
  }
  Axes axes = axes_of(field);
  for (std::size_t i = 0; i < selection.region.size(); ++i) {
    FieldAxis& axis = axes.at(i);
    axis.begin = selection.region[i].begin;
    axis.end = selection.region[i].end.value_or(axis.size);
    if (axis.begin >= axis.end || axis.end > axis.size) {
      throw base::Error("cannot draw {}:{} on axis {} of {}. Give a range with some cells, within 0:{}.", axis.begin,
                        axis.end, i, field.id, axis.size);
    }
  }
  if (colours.id == field.id) return {axes, axes};
  const Axes others = axes_of(colours);
  const bool trusts_places = is_placed(field.grid) && is_placed(colours.grid) && field.grid.units == colours.grid.units;
  if (const std::optional<Axes> fitted = colour_axes(axes, others, trusts_places)) return {axes, *fitted};
  if (colours.global_shape == field.global_shape) {
    throw base::Error(
        "cannot colour {} by {}, which lies elsewhere. Choose another field, or correct their origin, "
        "spacing or coordinates.",
        field.id, colours.id);
  }
  const bool could_be = std::ranges::equal(
      axes, others, [](const FieldAxis& a, const FieldAxis& b) { return std::abs(a.size - b.size) <= 1; });
  throw base::Error("cannot colour {}, of shape {}, by {}, of shape {}. Choose a field of the same shape{}.", field.id,
                    base::to_text(field.global_shape), colours.id, base::to_text(colours.global_shape),
                    could_be ? ". If the two are staggered, describe their origin, centring or coordinates so that "
                               "the values of one lie between those of the other"
                             : "");
}

Fetcher::Grids Fetcher::query_grids(const std::vector<std::string>& ids, const Selection& selection,
                                    std::uint32_t dimension) {
  const Selection corner{.region = std::vector<Selection::Range>(dimension, {0, 1}),
                         .share = {client::Share::Kind::whole}};
  const client::Datum field = source_.query(ids.front(), corner).data.front();
  return grids_of(field, ids.size() == 1 ? field : source_.query(ids.back(), corner).data.front(), selection);
}

// `data` has the boxes of the datum, and then the boxes of the colouring field if that is a different field.
void Fetcher::fill_parts(std::span<const client::Datum> data, const Selection& selection, const Grids& grids,
                         ViewFrame& frame) {
  Caption& caption = frame.caption;
  if (!caption.plan) return;
  const FetchPlan& plan = *caption.plan;
  const auto holes_in = [&](std::span<const client::Datum> boxes) {
    return catalogue_->frames == 0 ? holes_.in_job(boxes, selection) : holes_.in_recording(boxes);
  };
  const bool is_coloured_by_itself = caption.colours.id == caption.datum->id;
  const std::size_t count = std::max<std::size_t>(selection.share.boxes.size(), 1);
  const std::span values = data.first(count);
  const std::span colours = data.subspan(is_coloured_by_itself ? 0 : count, count);
  const std::vector<Holes> value_holes = holes_in(values);
  const std::vector<Holes> colour_holes = is_coloured_by_itself ? value_holes : holes_in(colours);
  for (std::size_t i = 0; i < frame.parts.size(); ++i) {
    FieldPart& part = frame.parts[i];
    caption.fetched += part.held.count();
    if (caption.is_staggered) {
      const FetchedRegion own{values.front(), grids.values, value_holes.front()};
      part.values = cut(own, selection, plan, part.held);
      if (!own.holes.empty()) part.value_holes = interpolate(own, selection, plan, part.held).second;
      std::tie(part.colours, part.colour_holes) =
          interpolate({colours.front(), grids.colours, colour_holes.front()}, selection, plan, part.held);
    } else {
      part.values = values[1 + i];
      part.colours = colours[1 + i];
      part.value_holes = value_holes[1 + i];
      part.colour_holes = colour_holes[1 + i];
    }
  }
}

void Fetcher::fetch_field(const Settings& settings, ViewFrame& frame) {
  Caption& caption = frame.caption;
  const schema::Datum& datum = *caption.datum;
  const Selection chosen = selection_for(datum);
  std::vector<std::string> ids{datum.id};
  if (caption.colours.id != datum.id) ids.push_back(caption.colours.id);

  // The plan uses the shape and grid of the previous frame. If they have changed, the plan is made again.
  for (int attempt = 0;; ++attempt) {
    const std::optional<Grids> known = std::exchange(grids_, std::nullopt);
    const Grids grids = known ? *known : query_grids(ids, chosen, datum.dimension);
    caption.is_staggered = grids.values != grids.colours;
    FetchPlan& plan = caption.plan.emplace(make_plan(grids.values, settings, chosen.stride, caption));
    frame.parts = parts_of(plan, comm_.rank(), comm_.size());
    Selection boxes = selection_of(plan, frame.parts, datum.dimension);
    const Selection selection =
        caption.is_staggered ? staggered_selection(plan, grids.colours, datum.dimension) : boxes;
    TimedSnapshot timed;
    try {
      for (const std::string& id : ids) source_.prepare_owners(id, selection);
      if (settings.owners) source_.prepare_owners(datum.id, boxes);
      timed = source_.take(ids, selection);
    } catch (const client::Error& failure) {
      if (known && failure.kind() == client::Error::Kind::refused) continue;
      throw;
    }
    const std::vector<client::Datum>& data = timed.snapshot.data;
    const std::size_t colours = (ids.size() - 1) * std::max<std::size_t>(selection.share.boxes.size(), 1);
    const Grids& now = grids_.emplace(grids_of(data.front(), data.at(colours), chosen));
    const bool has_kept_its_shape =
        have_same_shape(now.values, grids.values) && have_same_shape(now.colours, grids.colours);
    if (!has_kept_its_shape && attempt < 2) continue;
    if (has_kept_its_shape) plan.axes = now.values;

    fill_caption(timed, frame);
    caption.length_units = data.front().grid.units;
    caption.axis_labels = data.front().grid.axis_names;
    caption.on_cells = data.front().on_cells;
    fill_parts(data, selection, has_kept_its_shape ? now : grids, frame);
    caption.has_owners = boxes.owners = settings.owners && catalogue_->frames == 0;
    if (!boxes.owners) return;
    const client::Snapshot owners = source_.query(datum.id, boxes);
    for (std::size_t i = 0; i < frame.parts.size(); ++i) frame.parts[i].owners = owners.data.at(1 + i);
    return;
  }
}

bool has_same_data(const ViewFrame& a, const ViewFrame& b) {
  const auto key = [](const ViewFrame& frame) {
    const Caption& caption = frame.caption;
    return std::tie(caption.catalogue->launch, caption.datum->id, caption.colours.id, caption.contoured.id,
                    caption.release, caption.number, caption.plan, caption.cut, caption.thinning, caption.has_owners,
                    frame.columns);
  };
  return key(a) == key(b);
}

}  // namespace steer::viewer
