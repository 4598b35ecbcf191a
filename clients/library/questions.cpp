#include "clients/library/questions.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "clients/library/assembly.hpp"
#include "clients/library/field_axis.hpp"
#include "clients/library/field_cut.hpp"
#include "clients/library/field_probe.hpp"
#include "clients/library/staggered_fields.hpp"
#include "clients/library/transformed.hpp"
#include "proxy/protocol/mesh_query.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::client {
namespace {

using schema::DatumId;
using Ranges = std::vector<Selection::Interval>;
using IndexRanges = std::vector<std::pair<std::int64_t, std::int64_t>>;

// Empty unless the plane lies across one axis.
std::optional<std::size_t> axis_across(const Selection::Plane& plane) {
  const auto is_set = [](double x) { return x != 0; };
  if (std::ranges::count_if(plane.normal, is_set) != 1) return std::nullopt;
  return std::ranges::find_if(plane.normal, is_set) - plane.normal.begin();
}

// The part of the region that has the cells in these ranges of space. A range may have no thickness.
IndexRanges region_for(const Datum& field, const Ranges& ranges, const std::vector<Selection::Range>& within) {
  IndexRanges region;
  for (std::size_t axis = 0; axis < ranges.size(); ++axis) {
    const FieldAxis along(field, axis);
    const auto [low, high] = ranges[axis];
    const auto found = low <= high ? along.indices_for(low, high) : std::nullopt;
    const Selection::Range limit = axis < within.size() ? within[axis] : Selection::Range();
    if (found)
      region.emplace_back(std::max(found->begin, limit.begin),
                          std::min(found->end.value_or(0), limit.end.value_or(INT64_MAX)));
    if (found && region.back().first < region.back().second) continue;
    throw base::Error("cannot read {}: it lies {} on axis {}, and has no cell {}{}. Give a position inside it.",
                      field.id, along.extent(), axis,
                      low == high ? base::format("at {}", low) : base::format("from {} to {}", low, high),
                      found ? " in that region" : "");
  }
  return region;
}

void set_region(const IndexRanges& region, wire::WindowT& window) {
  window.region = transformed(region, [](const auto& range) { return wire::IndexRange(range.first, range.second); });
}

class QuestionPlanner {
 public:
  QuestionPlanner(JobSession& session, SnapshotReader& reader, const Selection& selection, Fetch fetch,
                  ReadRequest& request)
      : session_(session), reader_(reader), selection_(selection), fetch_(fetch), request_(request) {
    std::ranges::copy_if(request.data, std::back_inserter(fields_), [&](DatumId datum) {
      return described(datum).kind == schema::DatumKind::field &&
             std::ranges::count(request.query.coordinates, datum) == 0;
    });
  }

  void plan() {
    const bool has_cuts = !selection_.planes.empty() || !selection_.levels.empty() || selection_.surface;
    if (request_.query.reduce && (has_cuts || !selection_.probes.empty()))
      throw base::Error("a reduction takes no plane, level, surface or probe. Give a region or a box.");
    if (!selection_.probes.empty() &&
        (has_cuts || !selection_.box.empty() || !selection_.region.empty() || !selection_.stride.empty()))
      throw base::Error("a probe says where to read. Leave out the other ways to select cells.");
    separate_levels();
    check_something_fits();
    for (const DatumId datum : request_.data) {
      if (!selection_.probes.empty() && described(datum).has_columns()) plan_table_probe(datum);
    }
    if (fields_.empty()) return;
    const bool is_a_slab = selection_.planes.size() == 1 && axis_across(selection_.planes.front());
    if (!selection_.probes.empty()) {
      for (const DatumId field : fields_) plan_probe(field);
    } else if (!levels_.empty() || selection_.surface || (!selection_.planes.empty() && !is_a_slab)) {
      plan_cut();
    } else if (is_a_slab || !selection_.box.empty()) {
      for (const DatumId field : fields_) plan_window(field);
    }
    leave_out_what_only_tables_take();
    for (const DatumId datum : std::vector(request_.fetched)) {
      if (is_for_the_client(datum))
        compute_in_the_client(datum, shapes().at(source_of(datum)).global_shape, session_.options.team.rank, request_);
    }
  }

 private:
  const schema::Datum& described(DatumId datum) const { return request_.description().data[datum]; }
  DatumId source_of(DatumId datum) const { return described(datum).source.value_or(datum); }

  // The ranks get only the levels of columns.
  void separate_levels() {
    const schema::Description& description = request_.description();
    const auto is_of_a_field = [&](const auto& level) {
      const auto has_the_column = [&](DatumId datum) {
        std::uint32_t column = 0;
        while (column < described(datum).columns.size() && !protocol::has_the_level(described(datum), column, *level))
          ++column;
        return column < described(datum).columns.size();
      };
      if (std::ranges::any_of(request_.data, has_the_column)) return false;
      if (fields_.empty()) {
        const auto mesh = std::ranges::find(request_.data, schema::DatumKind::mesh,
                                            [&](DatumId datum) { return described(datum).kind; });
        if (mesh != request_.data.end()) described(*mesh).find_column(level->quantity);  // throws
        throw base::Error("only a field or a mesh has a level. Leave it out.");
      }
      const DatumId field = description.find_datum(level->quantity);
      if (described(field).kind != schema::DatumKind::field || described(field).components != 1 ||
          !std::isfinite(level->value)) {
        throw base::Error(
            "there is no level {} of {}. Give a finite value, and a field or a column with one component. "
            "`--let` can define one.",
            level->value, base::quote(level->quantity));
      }
      return levels_.emplace_back(field, level->value), true;
    };
    std::erase_if(request_.query.levels, is_of_a_field);
  }

  void check_something_fits() const {
    const auto has = [&](schema::DatumKind kind) {
      return std::ranges::any_of(request_.data, [&](DatumId datum) { return described(datum).kind == kind; });
    };
    if (has(schema::DatumKind::field) || has(schema::DatumKind::mesh)) return;
    if (selection_.surface) throw base::Error("only a field or a mesh has a surface. Leave it out.");
    if (has(schema::DatumKind::particles)) return;
    if (!selection_.planes.empty() || !selection_.probes.empty())
      throw base::Error("a scalar lies nowhere, so it has no plane or probe. Read it with `steer get` alone.");
  }

  void plan_table_probe(DatumId mesh) {
    if (described(mesh).kind != schema::DatumKind::mesh)
      throw base::Error("cannot probe {}: particles have no values between them. Read those in a --box.",
                        described(mesh).id);
    if (session_.options.team.size > 1 && selection_.share.kind != Share::Kind::whole)
      throw base::Error("cannot probe {}: each process of the client gets all the values. Give the whole share.",
                        described(mesh).id);
    request_.steps.emplace_back(
        [mesh, selection = selection_](const ReadRequest& request, const wire::ReplyT&, Parts& parts) {
          const schema::Datum& of = request.description().data[mesh];
          const auto position = transformed(of.position, [&](std::uint32_t column) { return of.columns[column].id; });
          parts[mesh] = {probe_columns(parts[mesh].at(0), position, selection.probes, selection.type)};
          return true;
        });
  }

  void leave_out_what_only_tables_take() {
    if (std::ranges::any_of(request_.data, [&](DatumId datum) { return described(datum).has_columns(); })) return;
    wire::QueryT& query = request_.query;
    query.box.clear();
    query.planes.clear();
    query.probes.clear();
    query.probe_dimension = 0;
    query.surface = false;
  }

  const FieldShapes& shapes() {
    if (shapes_) return *shapes_;
    std::vector<DatumId> all = fields_;
    for (const auto& [field, value] : levels_) all.push_back(field);
    const auto ids =
        transformed(stored_data(request_.description(), all), [&](DatumId id) { return described(id).id; });
    FieldShapes& found = shapes_.emplace();
    const wire::ReplyT reply = session_.on_first_process([&] { return reader_.shapes(ids); });
    for (const auto& reading : reply.readings) found.emplace(reading->datum, *reading);
    return found;
  }

  bool is_for_the_client(DatumId datum) {
    return session_.info.ranks > 1 && !selection_.owners && combines_fields(request_.description(), datum) &&
           is_staggered(request_.description(), datum, shapes());
  }

  // Returns the field with no values. Where the job cannot tell its grid at once, this reads one cell.
  Datum grid_of(DatumId field) {
    const schema::Datum& stored = described(source_of(field));
    const auto known = shapes().find(source_of(field));
    Datum grid;
    if (known != shapes().end() && !known->second.is_published_late && stored.grid.coordinates.empty()) {
      place_field(stored, known->second, {}, grid);
    } else {
      grid = reader_.get({stored.id}, {.stride = {INT32_MAX}, .share = {Share::Kind::whole}, .at = selection_.at})
                 .data.at(0);
    }
    grid.id = described(field).id;
    return grid;
  }

  // Empty if the box is for particles or a mesh that have another dimension than the field.
  Ranges box_for(const schema::Datum& field) const {
    const Ranges& box = selection_.box;
    if (box.empty() || box.size() == field.dimension) return box;
    const auto takes_it = [&](DatumId id) {
      return described(id).has_columns() && described(id).dimension == box.size();
    };
    if (std::ranges::any_of(request_.data, takes_it)) return {};
    throw base::Error("cannot read {}: the box has dimension {}, and the field has {}. Give one range for each axis.",
                      field.id, box.size(), field.dimension);
  }

  void check_planes(const schema::Datum& field) const {
    for (const Selection::Plane& plane : selection_.planes) {
      std::vector<double> normal = plane.normal;
      while (!normal.empty() && normal.back() == 0) normal.pop_back();
      if (!normal.empty() && normal.size() <= field.dimension && plane.low <= plane.high &&
          std::ranges::all_of(normal, [](double x) { return std::isfinite(x); }))
        continue;
      throw base::Error(
          "cannot read {}: it has dimension {}, and the plane has the normal {}. Give a plane that crosses it.",
          field.id, field.dimension, name_position(plane.normal));
    }
  }

  void plan_window(DatumId field) {
    check_planes(described(field));
    Ranges ranges = box_for(described(field));
    if (ranges.empty() && selection_.planes.empty()) return;
    ranges.resize(described(field).dimension, {-HUGE_VAL, HUGE_VAL});
    for (const Selection::Plane& plane : selection_.planes) {
      const std::size_t axis = axis_across(plane).value_or(0);
      const auto [low, high] = std::minmax({plane.low / plane.normal[axis], plane.high / plane.normal[axis]});
      ranges[axis] = {std::max(ranges[axis].low, low), std::min(ranges[axis].high, high)};
    }
    const IndexRanges region = region_for(grid_of(field), ranges, selection_.region);
    set_region(region, request_.window(field));
    request_.steps.emplace_back([=, within = selection_.region](const ReadRequest&, const wire::ReplyT&, Parts& parts) {
      return parts[field].empty() || region_for(parts[field].front(), ranges, within) == region;
    });
  }

  void add_sampling(DatumId field, wire::SamplingT sampling) {
    sampling.datum = field;
    request_.query.samplings.push_back(std::make_unique<wire::SamplingT>(std::move(sampling)));
  }

  void plan_probe(DatumId field) {
    const Datum grid = grid_of(field);
    const std::vector<redistribution::Index> cells = cells_to_probe(grid, selection_.probes);
    wire::WindowT& window = request_.window(field);
    window.is_whole = true;
    const bool is_selective = fetch_ == Fetch::the_answer;
    if (is_selective && is_for_the_client(field)) {
      redistribution::Box bounds{cells.front()};
      for (const redistribution::Index& cell : cells) bounds = redistribution::enclose(bounds, {cell});
      for (std::size_t axis = 0; axis < grid.global_shape.size(); ++axis)
        window.region.emplace_back(bounds.offset[axis], bounds.offset[axis] + bounds.shape[axis]);
    } else if (is_selective) {
      wire::SamplingT sampling;
      for (const redistribution::Index& cell : cells)
        sampling.picks.insert(sampling.picks.end(), cell.begin(), cell.begin() + std::ssize(grid.global_shape));
      add_sampling(field, std::move(sampling));
    }
    request_.steps.emplace_back([=, selection = selection_](const ReadRequest&, const wire::ReplyT&, Parts& parts) {
      const Datum& fetched = parts[field].at(0);
      if (is_selective && !std::ranges::includes(cells, cells_to_probe(fetched, selection.probes))) return false;
      parts[field] = {probe_field(fetched, selection.probes, selection.type)};
      return true;
    });
  }

  // The mesh has the grid of the first. A level must not be of averaged values, so its field comes first.
  std::vector<DatumId> fields_of_the_cut() {
    std::vector<DatumId> fields;
    const auto add = [&](DatumId field) {
      if (std::ranges::count(fields, field) == 0) fields.push_back(field);
    };
    for (const auto& [field, value] : levels_) add(field);
    if (fields.size() > 1) {
      const DatumId all = joined(fields);  // changes the description
      if (is_staggered(request_.description(), all, shapes()))
        throw base::Error(
            "the fields of these levels are staggered, so they have no cells in common. Ask for each apart.");
    }
    std::ranges::for_each(fields_, add);
    return fields;
  }

  DatumId joined(const std::vector<DatumId>& fields) {
    const auto ids = transformed(fields, [&](DatumId field) { return described(field).id; });
    return fields.size() == 1 ? fields.front() : request_.define("vector(" + base::join(ids, ", ") + ")");
  }

  FieldCut cut_of(const std::vector<DatumId>& fields) const {
    const schema::Datum& first = described(fields_.front());
    FieldCut cut{first.id, {}, selection_.planes, {}, selection_.surface, box_for(first), selection_.type};
    std::uint32_t component = 0;
    for (const DatumId id : fields) {
      const schema::Datum& field = described(id);
      cut.columns.push_back({field.id, "", field.units, {}, field.components, {}, false, field.component_names});
      for (const auto& [quantity, value] : levels_) {
        if (quantity == id) cut.levels.emplace_back(component, value);
      }
      component += field.components;
    }
    return cut;
  }

  void plan_cut() {
    const std::vector<DatumId> in_order = fields_of_the_cut();
    const DatumId first = in_order.front();
    check_planes(described(first));
    if (described(first).dimension > 3 || selection_.owners || selection_.share.kind > Share::Kind::whole) {
      throw base::Error(
          "cannot read {}: these cells come as a mesh. That needs at most 3 axes, the values themselves, and "
          "an even or a whole share.",
          described(first).id);
    }
    const FieldCut cut = cut_of(in_order);
    const DatumId all = joined(in_order);
    request_.fetch_instead(fields_, {all});
    request_.window(all).is_whole = true;
    const auto known = shapes().find(source_of(first));
    const bool may_have_holes = known != shapes().end() && !is_tiled(known->second);
    std::string asked;
    if (fetch_ == Fetch::the_answer && !is_for_the_client(all) && !(cut.surface && may_have_holes)) {
      Datum grid = grid_of(first);
      const auto cells = protocol::wanted_patterns(request_.query, all, grid.global_shape, 0).at(0);
      for (std::size_t axis = 0; axis < grid.global_shape.size(); ++axis)
        std::tie(grid.origin[axis], grid.shape[axis], grid.step[axis]) =
            std::tie(cells[axis].offset, cells[axis].size, cells[axis].period);
      add_sampling(all, cut.sampling_for(grid));
      asked = fingerprint_of(cut.sampling_for(grid));
    }
    const Team& team = session_.options.team;
    const std::size_t consumers = selection_.share.kind == Share::Kind::whole ? 1 : team.size;
    request_.steps.emplace_back(
        [=, fields = fields_, rank = team.rank](const ReadRequest&, const wire::ReplyT&, Parts& parts) {
          const Datum fetched = parts[all].at(0);
          if (!asked.empty() &&
              (fingerprint_of(cut.sampling_for(fetched)) != asked || (cut.surface && fetched.unowned != 0)))
            return false;
          for (const DatumId field : fields) parts[field].clear();
          parts[fields.front()] = {cut.mesh_of(fetched, rank % consumers, consumers)};
          return true;
        });
  }

  static std::string fingerprint_of(wire::SamplingT sampling) {
    wire::QueryT query;
    query.samplings.push_back(std::make_unique<wire::SamplingT>(std::move(sampling)));
    return protocol::encode_query(query);
  }

  JobSession& session_;
  SnapshotReader& reader_;
  const Selection& selection_;
  Fetch fetch_;
  ReadRequest& request_;
  std::vector<DatumId> fields_;
  std::vector<std::pair<DatumId, double>> levels_;
  std::optional<FieldShapes> shapes_;
};

}  // namespace

void plan_questions(JobSession& session, SnapshotReader& reader, const Selection& selection, Fetch fetch,
                    ReadRequest& request) {
  try {
    QuestionPlanner(session, reader, selection, fetch, request).plan();
  } catch (const std::invalid_argument& failure) {
    throw Error(Error::Kind::refused, base::format("cannot read that part: {}", failure.what()));
  }
}

std::string explain_moved_grid(const char* remedy) {
  return base::format("a field's grid has changed, so other cells are at those positions now. {}", remedy);
}

}  // namespace steer::client
