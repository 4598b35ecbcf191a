#include "clients/viewer/data/fetcher.hpp"

#include <algorithm>
#include <numeric>

#include "clients/viewer/data/plan.hpp"
#include "xml-schema/text.hpp"

namespace steer::viewer {
namespace {

using client::Selection;
using schema::quote;

void choose_quantities(const Settings& settings, Caption& caption) {
  const std::vector<Quantity> all = caption.catalogue->quantities(*caption.datum);
  const auto found =
      settings.colour_by.empty() ? all.begin() : std::ranges::find(all, settings.colour_by, &Quantity::id);
  if (found == all.end()) {
    std::vector<std::string> ids(all.size());
    std::ranges::transform(all, ids.begin(), &Quantity::id);
    throw schema::Error("cannot colour {} by {}. {}", caption.datum->id, quote(settings.colour_by),
                        schema::suggest(settings.colour_by, ids));
  }
  caption.colours = *found;
  if (!found->find_component(settings.component)) {
    std::vector<std::string> names = found->components;
    names.emplace_back("magnitude");
    throw schema::Error("{} has no component called {}. {}", found->id, quote(settings.component),
                        schema::suggest(settings.component, names));
  }
  if (!caption.datum->has_columns()) {
    if (all.front().is_vector || found->is_vector) caption.vectors = all.front().is_vector ? all.front() : *found;
    return;
  }
  const std::span others = std::span(all).first(all.size() - caption.datum->position.size());
  if (const auto first = std::ranges::find(others, true, &Quantity::is_vector); first != others.end())
    caption.vectors = found->is_vector && found->id != all.back().id ? *found : *first;
}

void note(Reading& reading, Frame& frame) {
  Caption& caption = frame.caption;
  frame.transfer = reading.snapshot.transfer;
  caption.moment = reading.snapshot.moment;
  caption.incoherent_rank = reading.snapshot.incoherent_rank;
  caption.time = reading.time;
  caption.time_units = reading.time_units;
  caption.release.clear();
  caption.scalars.clear();
  for (const client::Datum& datum : reading.snapshot.data) {
    if (datum.kind == client::Datum::Kind::scalar) {
      caption.scalars.push_back(datum);
    } else if (!caption.release.ends_with(datum.release)) {
      caption.release += datum.release;
    }
  }
}

// The first box is one cell, which tells even a process with no part where the field lies.
Selection selection_of(const Plan& plan, const std::vector<Part>& parts, std::uint32_t dimension) {
  Selection selection;
  selection.stride.assign(plan.stride.begin(), plan.stride.begin() + dimension);
  for (const Axis& axis : std::span(plan.axes).first(dimension)) selection.region.push_back({axis.begin, axis.end});
  selection.share.kind = client::Share::Kind::boxes;
  const auto add = [&](const Samples& samples) {
    client::Share::Box& box = selection.share.boxes.emplace_back();
    for (int axis = 0; std::cmp_less(axis, dimension); ++axis) {
      box.offset.push_back(samples.begin.at(axis));
      box.shape.push_back(samples.size(axis));
    }
  };
  add({{0, 0, 0}, {1, 1, 1}});
  for (const Part& part : parts) add(part.held);
  return selection;
}

}  // namespace

Frame Fetcher::fetch(const Settings& settings) {
  catalogue_ = source_.open(settings.frame);
  Frame frame{{catalogue_, &catalogue_->choose(settings.id)}};
  Caption& caption = frame.caption;
  if (first_id_.empty()) first_id_ = caption.datum->id;
  if (const std::pair now(catalogue_->launch, caption.datum->id); std::exchange(known_, now) != now) {
    axes_.reset();
    particles_.reset();
    thrift_ = {};
  }
  caption.number = std::min(settings.frame, catalogue_->frames);
  choose_quantities(settings, caption);
  const bool adapts =
      is_thrifty_ && caption.datum->kind != schema::DatumKind::mesh && selection_for(*caption.datum).stride.empty();
  if (adapts) caption.coarseness = std::ranges::max(crew_.gather(thrift_.coarseness()));
  caption.datum->has_columns() ? fetch_table(settings, frame) : fetch_field(settings, frame);
  if (adapts) thrift_.on_frame(frame.transfer, !caption.plan ? 1 : caption.plan->has_block ? 3 : 2);
  const std::vector<std::int64_t> counts = crew_.gather(caption.fetched);
  caption.fetched = std::reduce(counts.begin(), counts.end());
  return frame;
}

// The user's selection was meant for the first datum, and applies to the others where it fits.
Selection Fetcher::selection_for(const schema::Datum& datum) const {
  Selection selection = selection_;
  if (datum.id == first_id_) return selection;
  if (selection.region.size() != datum.dimension) selection.region.clear();
  if (selection.box.size() != datum.dimension) selection.box.clear();
  if (selection.stride.size() > 1 && (selection.stride.size() != datum.dimension || datum.has_columns()))
    selection.stride.clear();
  return selection;
}

Axes Fetcher::axes_of(const client::Datum& field, const Selection& selection) const {
  const std::size_t dimension = field.global_shape.size();
  if ((!selection.region.empty() && selection.region.size() != dimension) ||
      (selection.stride.size() > 1 && selection.stride.size() != dimension)) {
    throw schema::Error("{} has {} axes. Give --region a range for each, and --stride one step or one for each.",
                        field.id, dimension);
  }
  Axes axes;
  for (std::size_t i = 0; i < dimension; ++i) {
    Axis& axis = axes.at(i) = Axis(field, i);
    if (selection.region.empty()) continue;
    axis.begin = selection.region[i].begin;
    axis.end = selection.region[i].end.value_or(axis.size);
    if (axis.begin >= axis.end || axis.end > axis.size) {
      throw schema::Error("cannot draw {}:{} on axis {} of {}. Give a range with some cells, within 0:{}.", axis.begin,
                          axis.end, i, field.id, axis.size);
    }
  }
  return axes;
}

void Fetcher::fetch_field(const Settings& settings, Frame& frame) {
  Caption& caption = frame.caption;
  const schema::Datum& datum = *caption.datum;
  const Selection chosen = selection_for(datum);
  std::vector<std::string> ids{datum.id};
  if (caption.colours.id != datum.id) ids.push_back(caption.colours.id);

  // The plan rests on the last frame's shape and grid. Where they have changed, it is made again.
  for (int attempt = 0;; ++attempt) {
    const std::optional<Axes> known = std::exchange(axes_, std::nullopt);
    const Selection corner{.region = std::vector<Selection::Range>(datum.dimension, {0, 1}),
                           .share = {client::Share::Kind::whole}};
    const Axes axes = known ? *known : axes_of(source_.look(datum.id, corner).data.front(), chosen);
    Plan& plan =
        caption.plan.emplace(make_plan(axes, settings, chosen.stride, caption.vectors.has_value(), caption.coarseness));
    frame.parts = parts_of(plan, crew_.rank(), crew_.size());
    Selection selection = selection_of(plan, frame.parts, datum.dimension);
    Reading reading;
    try {
      reading = source_.take(ids, selection);
    } catch (const client::Error& failure) {
      if (known && failure.kind() == client::Error::Kind::refused) continue;
      throw;
    }
    const std::vector<client::Datum>& data = reading.snapshot.data;
    const std::size_t colours = (ids.size() - 1) * selection.share.boxes.size();
    if (data.at(colours).global_shape != data.front().global_shape) {
      throw schema::Error("cannot colour {}, of shape {}, by {}, of shape {}. Choose a field of the same shape.",
                          datum.id, schema::to_text(data.front().global_shape), ids.back(),
                          schema::to_text(data[colours].global_shape));
    }
    const Axes& now = axes_.emplace(axes_of(data.front(), chosen));
    if (std::ranges::equal(now, axes, {}, &Axis::size, &Axis::size)) {
      plan.axes = now;
    } else if (attempt < 2) {
      continue;
    }

    note(reading, frame);
    caption.length_units = data.front().grid.units;
    caption.on_cells = data.front().on_cells;
    caption.has_owners = selection.owners = settings.owners && catalogue_->frames == 0;
    const client::Snapshot owners = selection.owners ? source_.look(datum.id, selection) : client::Snapshot();
    for (std::size_t i = 0; i < frame.parts.size(); ++i) {
      Part& part = frame.parts[i];
      part.values = data.at(1 + i);
      part.colours = data.at(colours + 1 + i);
      if (selection.owners) part.owners = owners.data.at(1 + i);
      caption.fetched += part.held.count();
    }
    return;
  }
}

void Fetcher::fetch_table(const Settings& settings, Frame& frame) {
  Caption& caption = frame.caption;
  const schema::Datum& datum = *caption.datum;
  const Selection chosen = selection_for(datum);
  Selection selection{.columns = position_of(datum)};
  const bool is_live = catalogue_->frames == 0;
  const bool thins = datum.kind == schema::DatumKind::particles && is_live;
  if (thins) {
    selection.box = caption.box = chosen.box;
    if (!particles_ && chosen.stride.empty()) {
      // Each rank gives its first particle, so a coarse sample overstates a small number.
      for (selection.stride = {4096};; selection.stride[0] /= 16) {
        const std::int64_t found = source_.look(datum.id, selection).data.front().global_shape[0];
        particles_ = found * selection.stride[0];
        if (*particles_ <= settings.max_particles || found >= std::int64_t{32} * catalogue_->ranks ||
            selection.stride[0] == 1)
          break;
      }
    }
    const std::int64_t needed = std::max<std::int64_t>(particles_.value_or(0) - 1, 0) / settings.max_particles + 1;
    selection.stride = chosen.stride.empty() ? std::vector{needed * caption.coarseness} : chosen.stride;
    caption.thinning = selection.stride.front();
  }
  for (const std::string& id : {caption.colours.id, settings.glyphs && caption.vectors ? caption.vectors->id : ""}) {
    if (!id.empty() && std::ranges::count(selection.columns, id) == 0) selection.columns.push_back(id);
  }
  Reading reading = source_.take({datum.id}, selection);
  note(reading, frame);
  const client::Datum& table = reading.snapshot.data.front();
  if (thins) particles_ = table.global_shape[0] * caption.thinning;
  caption.length_units = datum.columns[datum.position.front()].units;
  caption.has_owners = is_live || !table.owners.empty();
  frame.columns = selection.columns;
  // A recording gives all its rows to every process.
  if (!is_live && crew_.rank() != 0) return;
  caption.fetched = table.shape.back();
  frame.table = table;
}

bool has_same_data(const Frame& a, const Frame& b) {
  const auto essence = [](const Frame& frame) {
    const Caption& caption = frame.caption;
    return std::tie(caption.catalogue->launch, caption.datum->id, caption.colours.id, caption.release, caption.number,
                    caption.plan, caption.thinning, caption.has_owners, frame.columns);
  };
  return essence(a) == essence(b);
}

}  // namespace steer::viewer
