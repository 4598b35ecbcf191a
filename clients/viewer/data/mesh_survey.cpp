// The ranks reduce a column of cells. A reduction of points would send all of them to the client, unless the program
// has marked its ghost points. So the extremes of points take two small reads. The first has the cells around one point
// in 1024. The second has the cells with a value beyond the extremes of the first, which are about 1024 points at each
// end, however large the mesh is. The extremes of both reads are those of the mesh.
#include "clients/viewer/data/mesh_survey.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::viewer {
namespace {

// A number on the points, and its extremes in the cells that have been read.
struct PointRange {
  std::string expression;
  bool needs_lowest_positive = false;
  Extremes extremes{};
};

std::string survey_column(std::size_t number) {
  return base::format("view:{}", number);
}

// The late digits of a logarithm are evenly spread in any units, and all ranks get the same for a shared point.
std::string is_in_the_sample(std::span<const PointRange> axes) {
  const std::string hash = base::format("1e9 * log({}^2 + 1.6180339887 * {}^2 + 2.7182818285 * {}^2) + 0.5",
                                        axes[0].expression, axes[1].expression, axes[2].expression);
  return base::format("{0} - floor({0}) < 1 / 1024", hash);
}

std::string is_beyond(const PointRange& range) {
  const Extremes& known = range.extremes;
  const std::string& value = range.expression;
  std::string outside = "true";
  if (known.low <= known.high) outside = base::format("{0} < {1} or {0} > {2}", value, known.low, known.high);
  if (range.needs_lowest_positive && known.high > 0)
    outside += base::format(" or ({0} > 0 and {0} < {1})", value, known.lowest_positive);
  return base::format("({}isfinite({}) {} ({}))", known.has_non_finite ? "" : "not ", value,
                      known.has_non_finite ? "and" : "or", outside);
}

// Reads the cells that have a point where `condition` holds, and widens the ranges.
client::Snapshot read_points(const Communicator& comm, FrameSource& source, const schema::Datum& mesh,
                             client::Selection selection, const std::string& condition,
                             std::vector<PointRange>& ranges) {
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    selection.let.push_back({survey_column(i), ranges[i].expression});
    selection.columns.push_back(survey_column(i));
  }
  selection.let.push_back({survey_column(ranges.size()), base::format("where({}, 1, 0)", condition)});
  selection.levels = {{selection.let.back().id, 1}};
  client::Snapshot snapshot = source.query(mesh.id, selection);
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    Extremes own;
    for (const double value : snapshot.data.front().column(survey_column(i)).values<double>()) own.add(value);
    for (const Extremes& part : comm.gather(own)) ranges[i].extremes.add(part);
  }
  return snapshot;
}

Extremes reduce_cells(FrameSource& source, const schema::Datum& mesh, client::Selection selection,
                      const std::string& value, bool needs_lowest_positive) {
  selection.let = {{survey_column(0), value}};
  if (needs_lowest_positive)
    selection.let.push_back({survey_column(1), base::format("{0} / where({0} > 0, 1, 0)", value)});
  for (const client::Selection::Definition& column : selection.let) selection.columns.push_back(column.id);
  Extremes extremes;
  for (const client::Statistics& found : source.reduce(mesh.id, selection).data) {
    if (found.column == survey_column(0)) extremes.has_non_finite = found.not_finite > 0;
    if (found.finite == 0) continue;
    extremes.add(found.min);
    extremes.add(found.max);
  }
  return extremes;
}

bool holds_anywhere(const Communicator& comm, bool holds) {
  return std::ranges::max(comm.gather(holds ? 1 : 0)) == 1;
}

}  // namespace

MeshNumber mesh_number(const schema::Datum& mesh, const schema::Column& column, int component) {
  const std::string name = mesh.id + "." + column.id;
  if (component == magnitude)
    return {base::format("{}({})", column.components == 1 ? "abs" : "mag", name), column.on_cells};
  return {base::format("{}[{}]", name, component), column.on_cells};
}

SurveyResult survey_mesh(const Communicator& comm, FrameSource& source, const schema::Datum& mesh,
                         const SurveyRequest& request, const client::Selection& within) {
  std::vector<PointRange> ranges;
  for (const std::uint32_t index : mesh.position) {
    const schema::Column& column = mesh.columns[index];
    for (int i = 0; std::cmp_less(i, column.components); ++i)
      ranges.push_back({mesh_number(mesh, column, i).expression});
  }
  const bool has_two = request.contoured != request.colours;
  if (!request.colours.on_cells) ranges.push_back({request.colours.expression, request.needs_lowest_positive});
  if (has_two && !request.contoured.on_cells) ranges.push_back({request.contoured.expression});

  const client::Snapshot sample = read_points(comm, source, mesh, within, is_in_the_sample(ranges), ranges);
  SurveyResult result{std::nullopt, sample.moment.date};
  const auto is_solid = [](std::uint8_t type) { return schema::cell_shapes.at(type).dimension == 3; };
  if (!holds_anywhere(comm, std::ranges::any_of(sample.data.front().column("types").values<std::uint8_t>(), is_solid)))
    return result;
  std::vector<std::string> conditions(ranges.size());
  std::ranges::transform(ranges, conditions.begin(), is_beyond);
  const client::Snapshot rest = read_points(comm, source, mesh, within, base::join(conditions, " or "), ranges);

  MeshSurvey survey;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const ValueRange ends = survey.bounds[axis] = {ranges[axis].extremes.low, ranges[axis].extremes.high};
    if (ends[0] >= ends[1]) return result;
    const auto has_inner_point = [&](const client::Snapshot& read) {
      return std::ranges::any_of(read.data.front().column(survey_column(axis)).values<double>(),
                                 [&](double x) { return x > ends[0] && x < ends[1]; });
    };
    survey.is_one_cell[axis] = !holds_anywhere(comm, has_inner_point(sample) || has_inner_point(rest));
  }
  survey.contoured = survey.colours =
      request.colours.on_cells
          ? reduce_cells(source, mesh, within, request.colours.expression, request.needs_lowest_positive)
          : ranges[3].extremes;
  if (has_two) {
    survey.contoured = request.contoured.on_cells
                           ? reduce_cells(source, mesh, within, request.contoured.expression, false)
                           : ranges.back().extremes;
  }
  result.found = survey;
  return result;
}

}  // namespace steer::viewer
