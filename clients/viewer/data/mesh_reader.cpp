#include "clients/viewer/data/mesh_reader.hpp"

#include <algorithm>
#include <utility>

namespace steer::viewer {
namespace {

const schema::Column& column_of(const Caption& caption, const ColourQuantity& quantity) {
  return caption.datum->columns.at(caption.datum->find_column(quantity.id));
}

bool needs_all_cells(const Settings& settings, const Caption& caption, bool has_box) {
  constexpr std::size_t most_isosurfaces = 120;  // each takes two of the 256 planes and levels of a query
  const auto is_complex = [&](const ColourQuantity& quantity) {
    const schema::Type type = column_of(caption, quantity).type;
    return type == schema::Type::complex64 || type == schema::Type::complex128;
  };
  const bool shows_outside = settings.slices == Slices{} && settings.isosurfaces.empty();
  // Such lines follow the means at the points, which need the neighbours of the visible cells.
  const bool has_lines_of_cells = !settings.contour_levels().empty() && column_of(caption, caption.contoured).on_cells;
  // The outside of the cells in a box is more than their outer faces.
  return caption.datum->dimension != 3 || (settings.glyphs && caption.vectors) || (shows_outside && has_box) ||
         has_lines_of_cells || is_complex(caption.colours) || is_complex(caption.contoured) ||
         settings.isosurfaces.size() > most_isosurfaces;
}

// A thin slab around the plane that is drawn.
client::Selection::Plane slab_for(std::size_t axis, const Level& slice, const ValueRange& bounds) {
  const double position = cutting_position(slice.within(bounds), bounds);
  const double margin = (bounds[1] - bounds[0]) * slice_shift / 2;
  client::Selection::Plane slab{std::vector<double>(3), position - margin, position + margin};
  slab.normal[axis] = 1;
  return slab;
}

void select_isosurfaces(const Settings& settings, const Caption& caption, const MeshNumber& contoured, MeshCut& cut,
                        client::Selection& selection) {
  const ColourScale colours(settings, cut.whole.colours);
  const ColourScale scale = caption.is_contoured_by_colours() ? colours : ColourScale({}, cut.whole.contoured);
  std::string quantity = caption.contoured.id;
  if (!caption.contoured.components.empty() || cut.component == magnitude) {
    quantity = "view:level";
    selection.let.push_back({quantity, contoured.expression});
  }
  for (const Level& level : cut.isosurfaces) {
    const double value =
        cut.isovalues.emplace_back(level.is_percentage ? scale.value_at(level.value / 100) : level.value);
    // The description may not say which precision the column has.
    for (const bool is_single_precision : {false, true}) {
      selection.levels.push_back({quantity, lowered_isovalue(value, level.is_percentage && !colours.is_logarithmic(),
                                                             scale.range(), is_single_precision)});
    }
  }
}

}  // namespace

// The bounds only grow, as they do for a whole mesh.
void MeshReader::survey(const schema::Datum& mesh, const SurveyRequest& request, const client::Selection& selection,
                        bool range_grows) {
  is_current_ = false;
  const std::optional<MeshSurvey> before =
      std::exchange(survey_, survey_mesh(comm_, source_, mesh, request, {.box = selection.box, .at = selection.at}))
          .found;
  const bool has_same_colours = std::exchange(request_, request).colours == request.colours;
  if (!before || !survey_.found) return;
  MeshSurvey& now = *survey_.found;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    now.bounds[axis] = {std::min(now.bounds[axis][0], before->bounds[axis][0]),
                        std::max(now.bounds[axis][1], before->bounds[axis][1])};
  }
  if (!range_grows || !has_same_colours) return;
  Extremes earlier = before->colours;
  earlier.has_non_finite = false;
  now.colours.add(earlier);
}

TimedSnapshot MeshReader::take(const Settings& settings, const client::Selection& selection, Caption& caption) {
  const schema::Datum& datum = *caption.datum;
  if (!source_.can_select_cells() || needs_all_cells(settings, caption, !selection.box.empty()))
    return source_.take({datum.id}, selection);
  const schema::Datum& mesh = datum.source ? caption.catalogue->data.at(*datum.source) : datum;
  const int component = caption.colours.find_component(settings.component).value_or(0);
  const MeshNumber colours = mesh_number(mesh, column_of(caption, caption.colours), component);
  SurveyRequest request{colours, colours, settings.logarithmic};
  if (!caption.is_contoured_by_colours())
    request.contoured =
        mesh_number(mesh, column_of(caption, caption.contoured), caption.contoured.components.empty() ? 0 : magnitude);

  // An earlier survey serves as long as the release stays the same. If it has changed, the loop runs a second time.
  for (;;) {
    const bool is_reused = is_current_ && request == request_;
    if (!is_reused) survey(mesh, request, selection, settings.range_grows);
    client::Selection visible = selection;
    caption.cut.reset();
    if (survey_.found) {
      MeshCut& cut = caption.cut.emplace(MeshCut{*survey_.found, component, settings.slices, settings.isosurfaces});
      for (std::size_t axis = 0; axis < 3; ++axis) {
        if (const auto& slice = cut.slices[axis])
          visible.planes.push_back(slab_for(axis, *slice, cut.whole.bounds[axis]));
      }
      select_isosurfaces(settings, caption, request.contoured, cut, visible);
      visible.surface = visible.planes.empty() && visible.levels.empty();
    }
    TimedSnapshot timed = source_.take({datum.id}, visible);
    const std::string& release = timed.snapshot.data.front().release;
    const bool is_unchanged = std::exchange(release_, release) == release;
    is_current_ = is_unchanged || (!is_reused && timed.snapshot.moment.date == survey_.date);
    if (is_unchanged || !is_reused) return timed;
  }
}

}  // namespace steer::viewer
