#include "clients/library/field_cut.hpp"

#include <algorithm>
#include <array>

#include "clients/library/field_axis.hpp"
#include "redistribution/share.hpp"

namespace steer::client {
namespace {

using redistribution::Index;

// The nodes of the mesh. If the values lie at the nodes, a cell joins neighbouring values. Otherwise it is the field's.
struct Lattice {
  Lattice(const Datum& field, bool has_levels) : has_values_at_nodes(!field.on_cells || has_levels) {
    for (std::size_t axis = 0; axis < field.shape.size(); ++axis) {
      const FieldAxis along(field, axis);
      std::vector<double>& own = nodes.emplace_back(field.shape[axis] + (has_values_at_nodes ? 0 : 1));
      for (std::int64_t i = 0; i < std::ssize(own); ++i) {
        const std::int64_t index = field.global_index(axis, i);
        own[i] = has_values_at_nodes ? along.point(index) : along.node(std::min(index, along.size()));
      }
      if (own.size() > 1) wide_axes.push_back(axis);
    }
    constexpr std::array in_vtk_order{0, 1, 3, 2, 4, 5, 7, 6};
    corners.resize(std::size_t{1} << wide_axes.size());
    for (std::size_t corner = 0; corner < corners.size(); ++corner) {
      for (std::size_t i = 0; i < wide_axes.size(); ++i)
        corners[corner][wide_axes[i]] = in_vtk_order.at(corner) >> i & 1;
    }
  }

  // The range of `factor` times the position, from node `first` to node `last`, as far as the axis has them.
  std::pair<double, double> range(std::size_t axis, double factor, std::int64_t first, std::int64_t last) const {
    const double one = factor * nodes[axis][std::max<std::int64_t>(first, 0)];
    const double other = factor * nodes[axis][std::min(last, std::ssize(nodes[axis]) - 1)];
    return {std::min(one, other), std::max(one, other)};
  }

  bool has_values_at_nodes;
  std::vector<std::vector<double>> nodes;
  std::vector<std::size_t> wide_axes;
  std::vector<Index> corners;  // of a cell, from its lowest
};

double normal_on(const Selection::Plane& plane, std::size_t axis) {
  return axis < plane.normal.size() ? plane.normal[axis] : 0;
}

Index moved(Index index, const Index& by) {
  std::ranges::transform(index, by, index.begin(), std::plus());
  return index;
}

class CellChooser {
 public:
  CellChooser(const FieldCut& cut, const Lattice& lattice, const Samples& samples)
      : cut_(cut), lattice_(lattice), samples_(samples) {}

  bool is_selected(const Index& cell) const {
    const auto crosses = [&](const Selection::Plane& plane) { return is_crossed(cell, plane); };
    const auto straddles = [&](const auto& level) { return is_straddled(cell, level.first, level.second); };
    return exists(cell) && meets_the_box(cell) &&
           (std::ranges::any_of(cut_.planes, crosses) || std::ranges::any_of(cut_.levels, straddles) ||
            (cut_.surface && is_outer(cell)));
  }

 private:
  bool exists(const Index& cell) const {
    if (!lattice_.has_values_at_nodes) return samples_.find(cell).has_value();
    return std::ranges::all_of(lattice_.corners,
                               [&](const Index& by) { return samples_.find(moved(cell, by)).has_value(); });
  }

  bool meets_the_box(const Index& cell) const {
    for (std::size_t axis = 0; axis < cut_.box.size(); ++axis) {
      const auto [low, high] = lattice_.range(axis, 1, cell[axis], cell[axis] + 1);
      if (high < cut_.box[axis].low || low >= cut_.box[axis].high) return false;
    }
    return true;
  }

  bool is_crossed(const Index& cell, const Selection::Plane& plane) const {
    double least = 0;
    double greatest = 0;
    for (std::size_t axis = 0; axis < lattice_.nodes.size(); ++axis) {
      const auto [low, high] = lattice_.range(axis, normal_on(plane, axis), cell[axis], cell[axis] + 1);
      least += low;
      greatest += high;
    }
    return least <= plane.high && greatest >= plane.low;
  }

  bool is_straddled(const Index& cell, std::uint32_t component, double level) const {
    bool is_below = false;
    bool is_above = false;
    for (const Index& by : lattice_.corners) {
      const double value = samples_.values(samples_.find(moved(cell, by)).value_or(0))[component];
      is_below = is_below || value <= level;
      is_above = is_above || value >= level;
    }
    return is_below && is_above;
  }

  // A field with holes comes complete, so that the cells beside a hole can be found.
  bool is_outer(const Index& cell) const {
    for (std::size_t axis = 0; axis < lattice_.nodes.size(); ++axis) {
      if (cell[axis] == 0 || cell[axis] + 2 >= std::ssize(lattice_.nodes[axis])) return true;
      for (const std::int64_t side : {-1, 1}) {
        Index neighbour = cell;
        neighbour[axis] += side;
        if (samples_.is_complete() && !exists(neighbour)) return true;
      }
    }
    return false;
  }

  const FieldCut& cut_;
  const Lattice& lattice_;
  const Samples& samples_;
};

// The nodes that the cells use, in rising order.
std::vector<Index> nodes_of(const Lattice& lattice, std::span<const Index> cells) {
  std::vector<Index> nodes;
  for (const Index& cell : cells) {
    for (const Index& by : lattice.corners) nodes.push_back(moved(cell, by));
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

void add_topology(const Lattice& lattice, std::span<const Index> cells, const std::vector<Index>& nodes, Datum& mesh) {
  constexpr std::array<std::uint8_t, 4> vertex_line_quad_hexahedron{1, 3, 9, 12};
  std::vector<std::int64_t> offsets{0};
  std::vector<std::int64_t> links;
  for (const Index& cell : cells) {
    for (const Index& by : lattice.corners)
      links.push_back(std::ranges::lower_bound(nodes, moved(cell, by)) - nodes.begin());
    offsets.push_back(std::ssize(links));
  }
  const auto head = [&](const char* id) { return Datum{.id = id, .release = mesh.release, .on_cells = true}; };
  mesh.columns.push_back(array_of(head("types"), Type::uint8,
                                  std::vector(cells.size(), vertex_line_quad_hexahedron.at(lattice.wide_axes.size()))));
  mesh.columns.push_back(array_of(head("offsets"), Type::int64, std::move(offsets)));
  mesh.columns.push_back(array_of(head("connectivity"), Type::int64, std::move(links)));
}

}  // namespace

wire::SamplingT FieldCut::sampling_for(const Datum& field) const {
  const Lattice lattice(field, !levels.empty());
  wire::SamplingT sampling;
  if (surface) sampling.margin = lattice.has_values_at_nodes ? 2 : 1;
  for (const auto& [component, value] : levels)
    sampling.bands.push_back(std::make_unique<wire::BandT>(wire::BandT{{}, component, value, value}));
  for (const Selection::Plane& plane : planes) {
    auto& sampled = sampling.planes.emplace_back(std::make_unique<wire::SampledPlaneT>());
    std::tie(sampled->low, sampled->high) = std::tie(plane.low, plane.high);
    for (std::size_t axis = 0; axis < field.shape.size(); ++axis) {
      for (std::int64_t i = 0; i < field.shape[axis]; ++i) {
        const auto [low, high] =
            lattice.range(axis, normal_on(plane, axis), lattice.has_values_at_nodes ? i - 1 : i, i + 1);
        sampled->least.push_back(low);
        sampled->greatest.push_back(high);
      }
    }
  }
  return sampling;
}

Datum FieldCut::mesh_of(const Datum& field, std::size_t consumer, std::size_t consumers) const {
  const Lattice lattice(field, !levels.empty());
  const Samples samples(field);
  const CellChooser chooser(*this, lattice, samples);
  std::vector<Index> all;
  for (std::size_t row = 0; row < samples.size(); ++row) {
    if (const Index cell = samples.index_of(row); chooser.is_selected(cell)) all.push_back(cell);
  }
  const std::int64_t first = redistribution::even_start(std::ssize(all), consumer, consumers);
  const std::span<const Index> cells(
      all.begin() + first, all.begin() + redistribution::even_start(std::ssize(all), consumer + 1, consumers));
  const std::vector<Index> nodes = nodes_of(lattice, cells);

  Datum mesh{.id = id, .release = field.release, .kind = Datum::Kind::mesh};
  mesh.shape = {std::ssize(nodes), std::ssize(cells)};
  mesh.global_shape = {std::ssize(consumers == 1 ? nodes : nodes_of(lattice, all)), std::ssize(all)};
  mesh.origin = {0, first};
  mesh.step = mesh.run = {1, 1};
  std::vector<double> positions;
  for (const Index& node : nodes) {
    for (std::size_t axis = 0; axis < lattice.nodes.size(); ++axis)
      positions.push_back(lattice.nodes[axis][node[axis]]);
  }
  Datum position{"position", field.release, field.grid.units,     {}, lattice.nodes.size(),
                 {},         false,         field.grid.axis_names};
  while (std::ranges::count(columns, position.id, &Datum::id) != 0) position.id += '_';
  mesh.columns.push_back(reals_of(std::move(position), type, std::move(positions)));
  std::size_t start = 0;
  for (Datum column : columns) {
    std::vector<double> values;
    for (const Index& index : lattice.has_values_at_nodes ? std::span(nodes) : cells)
      std::ranges::copy(samples.values(samples.find(index).value_or(0)).subspan(start, column.components),
                        std::back_inserter(values));
    start += column.components;
    column.release = field.release;
    column.on_cells = !lattice.has_values_at_nodes;
    mesh.columns.push_back(reals_of(std::move(column), type, std::move(values)));
  }
  add_topology(lattice, cells, nodes, mesh);
  return mesh;
}

}  // namespace steer::client
