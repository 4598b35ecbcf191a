#include "clients/viewer/drawing/field_plot.hpp"

#include <algorithm>
#include <numeric>

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

// Adds a curve for the named component, or for each component if the name is empty. `field` is null on a process that
// has no cells.
void add_curves(Plot& plot, const ColourQuantity& quantity, const std::string& name, const client::Datum* field,
                const Holes& holes) {
  std::vector<int> components(std::max<std::size_t>(quantity.components.size(), 1));
  std::iota(components.begin(), components.end(), 0);
  if (const std::optional<int> one = quantity.find_component(name); one && !name.empty()) components = {*one};
  for (const int component : components) {
    Curve& curve = plot.curves.emplace_back(Curve{quantity.title(component), quantity.units, {}});
    if (field == nullptr) continue;
    const DataArray scalars = scalars_of(*field, component, holes);
    curve.values.resize(plot.x.size());
    for (vtkIdType row = 0; row < std::ssize(plot.x); ++row) curve.values[row] = scalars->GetComponent(row, 0);
  }
}

// Joins the lists of all processes, in the order of their ranks.
void join_shares(std::vector<double>& numbers, const Communicator& comm) {
  const std::vector<std::string> shares =
      comm.all_gather({reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)});
  numbers.clear();
  for (const std::string& bytes : shares) {
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(double))
      std::memcpy(&numbers.emplace_back(), &bytes[at], sizeof(double));
  }
}

}  // namespace

Picture plot_field(const ViewFrame& frame, const FetchPlan& plan, const Settings& settings, const Legend* earlier,
                   const Communicator& comm) {
  const Caption& caption = frame.caption;
  const int axis = plan.plot_axis;
  Picture picture{settings, caption};
  Legend& legend = picture.legend;
  static_cast<Extent&>(legend) = plan.extent();
  picture.projection = {settings.camera, legend};

  const FieldPart none;
  const bool has_cells = !frame.parts.empty();
  const FieldPart& part = has_cells ? frame.parts.front() : none;
  Plot own{"", caption.label_of(axis), {}, {}, caption.length_units, picture.projection.spanned(axis)};
  for (std::int64_t i = part.own.begin.at(axis); i < part.own.end.at(axis); ++i) own.x.push_back(plan.centre(axis, i));
  add_curves(own, caption.colours, settings.component, has_cells ? &part.colours : nullptr, part.colour_holes);
  if (!caption.is_contoured_by_colours())
    add_curves(own, caption.contoured, "", has_cells ? &part.values : nullptr, part.value_holes);

  Extremes extremes;  // of the top panel, but with the gaps of all
  for (const Curve& curve : own.curves) {
    const bool is_on_top = curve.units == caption.colours.units;
    for (std::size_t row = 0; row < curve.values.size(); ++row) {
      extremes.has_holes |= part.is_empty(row);
      if (std::isfinite(curve.values[row]) ? is_on_top : !part.is_empty(row)) extremes.add(curve.values[row]);
    }
    legend.title += curve.label + " ";
  }
  set_scale(legend, extremes, settings, earlier, comm);

  Plot& plot = picture.plot.emplace(thinned(own, settings));
  join_shares(plot.x, comm);
  for (Curve& curve : plot.curves) join_shares(curve.values, comm);
  plot = thinned(plot, settings);
  return picture;
}

Settings plot_settings_of(const Picture& picture) {
  Settings settings = picture.settings;
  if (settings.range_grows) settings.range = picture.legend.scale.range();
  return settings;
}

}  // namespace steer::viewer
