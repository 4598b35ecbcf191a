// Fetches particles, a mesh, or the values along a line.
#include <algorithm>

#include "base/text.hpp"
#include "clients/viewer/data/fetcher.hpp"

namespace steer::viewer {

using client::Selection;

void Fetcher::fetch_table(const Settings& settings, ViewFrame& frame) {
  Caption& caption = frame.caption;
  const schema::Datum& datum = *caption.datum;
  const Selection chosen = selection_for(datum);
  Selection selection{.columns = position_of(datum)};
  const bool is_live = catalogue_->frames == 0;
  const bool thins = datum.kind == schema::DatumKind::particles && is_live;
  if (thins) {
    selection.box = caption.box = chosen.box;
    if (!particles_ && chosen.stride.empty()) {
      // Each rank always sends its first particle, so a large stride overestimates a small number of particles.
      for (selection.stride = {4096};; selection.stride[0] /= 16) {
        const std::int64_t found = source_.query(datum.id, selection).data.front().global_shape[0];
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
  for (const std::string& id :
       {caption.colours.id, caption.contoured.id, settings.glyphs && caption.vectors ? caption.vectors->id : ""}) {
    if (!id.empty() && std::ranges::count(selection.columns, id) == 0) selection.columns.push_back(id);
  }
  const bool is_live_mesh = datum.kind == schema::DatumKind::mesh && is_live;
  if (is_live_mesh) {
    selection.box = chosen.box;
    selection.at = chosen.at;
    if (!mesh_reader_) mesh_reader_.emplace(comm_, source_);
  }
  TimedSnapshot timed =
      is_live_mesh ? mesh_reader_->take(settings, selection, caption) : source_.take({datum.id}, selection);
  fill_caption(timed, frame);
  const client::Datum& table = timed.snapshot.data.front();
  if (thins) particles_ = table.global_shape[0] * caption.thinning;
  caption.length_units = datum.columns[datum.position.front()].units;
  caption.has_owners = is_live || !table.owners.empty();
  frame.columns = selection.columns;
  // A recording gives all its rows to every process.
  if (!is_live && comm_.rank() != 0) return;
  caption.fetched = table.shape.back();
  frame.table = table;
}

// The samples are drawn as a 1-D field. Every process gets them all, and the first one draws them.
void Fetcher::fetch_line(const std::vector<client::Position>& positions, ViewFrame& frame) {
  Caption& caption = frame.caption;
  const schema::Datum& datum = *caption.datum;
  if (datum.kind == schema::DatumKind::particles)
    throw base::Error("--line needs a field or a mesh, and {} is particles. Use --box for those near the line.",
                      datum.id);
  std::vector<std::string> quantities{caption.contoured.id};
  if (!caption.is_contoured_by_colours()) quantities.push_back(caption.colours.id);
  Selection selection{.share = {client::Share::Kind::whole}, .probes = positions};
  for (const std::string& id : datum.has_columns() ? quantities : std::vector<std::string>()) {
    if (std::ranges::count(position_of(datum), id) != 0)
      throw base::Error("--line cannot plot {}, which is the position of {}. Name another column with --colour-by.", id,
                        datum.id);
    selection.columns.push_back(id);
  }
  TimedSnapshot timed = source_.take(datum.has_columns() ? std::vector{datum.id} : quantities, selection);
  fill_caption(timed, frame);
  const auto samples_of = [&](const std::string& id) {
    return datum.has_columns() ? timed.snapshot.data.front().column(id) : timed.snapshot.at(id);
  };
  const client::Datum values = samples_of(caption.contoured.id);
  caption.line = {positions.front(), positions.back()};
  caption.length_units = values.grid.units;
  caption.axis_labels = {"distance"};
  const Samples all{{}, {std::ssize(positions), 1, 1}};
  caption.plan = FetchPlan{.axes = axes_of(values), .shown = all, .flat_axis = 2, .plot_axis = 0};
  if (comm_.rank() != 0) return;
  caption.fetched = all.count();
  frame.parts.push_back({no_axis, all, all, values, samples_of(caption.colours.id)});
}

}  // namespace steer::viewer
