#include "clients/cli/probe_output.hpp"

#include "base/child_process.hpp"
#include "base/text.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/library/transformed.hpp"

namespace steer::cli {
namespace {

// One component of a field or a column, or a scalar.
struct Curve {
  std::string label;
  std::string units;
  std::vector<double> values;  // at each position
};

std::vector<Curve> curves_of(const client::Snapshot& snapshot, std::size_t positions) {
  std::vector<Curve> curves;
  for (const client::Datum& array : arrays_of(snapshot)) {
    for (std::size_t component = 0; component < array.components; ++component) {
      const std::string name =
          array.component_names.empty() ? base::format("{}", component) : array.component_names[component];
      Curve& curve = curves.emplace_back(
          Curve{array.components == 1 ? array.id : base::format("{}[{}]", array.id, name), array.units});
      for (std::size_t i = 0; i < positions; ++i)
        curve.values.push_back(
            schema::to_real(value_of(array, array.is_field() ? i * array.components + component : 0)));
    }
  }
  return curves;
}

std::uint64_t turn_of(const recorder::RecordedFrame& frame) {
  const schema::Date date = recorder::stamp_of(frame).date;
  return date.empty() ? 0 : date.back().turn;
}

Json values_to_json(const client::Datum& array) {
  if (array.columns.size() == 1 && array.columns[0].id == array.id) return values_to_json(array.columns[0]);  // derived
  Json entry{{"release", array.release}};
  if (!array.units.empty()) entry["units"] = array.units;
  if (!array.component_names.empty()) entry["components"] = array.component_names;
  if (array.kind == client::Datum::Kind::scalar) entry["value"] = cli::to_json(value_of(array, 0));
  for (const client::Datum& column : array.columns) entry["columns"][column.id] = values_to_json(column);
  if (!array.is_field()) return entry;
  const std::span<const double> values = array.values<double>();
  for (std::size_t start = 0; start < values.size(); start += array.components) {
    entry["values"].push_back(array.components == 1 ? client::real_to_json(values[start])
                                                    : client::reals_to_json(values.subspan(start, array.components)));
  }
  return entry;
}

void draw(const Json& plot, const std::string& file) {
  const std::string program = base::sibling_program("steer-view");
  std::signal(SIGPIPE, SIG_IGN);  // a viewer that fails says why by itself
  base::Child viewer(
      {{program, "--plot-json", "--screenshot=" + file}},
      {.streams = {base::piped_stream, base::null_stream, base::parents_stream}, .resets_signals = true});
  base::write_all(viewer.input, client::to_line(plot));
  viewer.input = base::Descriptor();
  if (const base::ExitStatus status = viewer.wait(); status.code != 0)
    throw base::Error("cannot save {}: the viewer {}. Save a .csv file instead.", base::quote(file), status.text());
}

}  // namespace

std::vector<client::Datum> probed_arrays(const client::Snapshot& snapshot) {
  std::vector<client::Datum> arrays = arrays_of(snapshot);
  std::erase_if(arrays, [](const client::Datum& array) { return !array.is_field(); });
  return arrays;
}

ProbeOutput::ProbeOutput(std::vector<client::Position> positions, std::vector<std::string> axis_names, bool is_a_line,
                         bool is_a_series)
    : positions_(std::move(positions)),
      axis_names_(std::move(axis_names)),
      is_a_line_(is_a_line),
      is_a_series_(is_a_series) {
  for (std::size_t axis = axis_names_.size(); axis < positions_.front().size(); ++axis)
    axis_names_.push_back(axis < 3 ? std::string(1, "xyz"[axis]) : base::format("x{}", axis));
}

Row ProbeOutput::headings(const recorder::RecordedFrame& frame) const {
  Row row = axis_names_;
  if (is_a_series_ && frame.time) row.insert(row.begin(), "time");
  if (is_a_series_) row.insert(row.begin(), "turn");
  if (is_a_line_) row.emplace_back("distance");
  for (std::string& name : row) name = free_name(name, frame.snapshot.data);
  for (const Curve& curve : curves_of(frame.snapshot, 0)) row.push_back(curve.label);
  return row;
}

std::vector<Row> ProbeOutput::rows(const recorder::RecordedFrame& frame, bool is_exact) const {
  const std::vector<Curve> curves = curves_of(frame.snapshot, positions_.size());
  const std::vector<double> distances = probed_arrays(frame.snapshot).at(0).positions(0);
  std::vector<Row> rows(positions_.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::vector<double> numbers = positions_[i];
    if (is_a_series_ && frame.time) numbers.insert(numbers.begin(), *frame.time);
    if (is_a_line_) numbers.push_back(distances[i]);
    for (const Curve& curve : curves) numbers.push_back(curve.values[i]);
    if (is_a_series_) rows[i].push_back(base::format("{}", turn_of(frame)));
    for (const double x : numbers)
      rows[i].push_back(std::isnan(x) ? "nan" : is_exact ? base::format("{}", x) : base::format("{:.9g}", x));
  }
  return rows;
}

Json ProbeOutput::to_json(const recorder::RecordedFrame& frame) const {
  Json json = client::to_json(frame.snapshot.moment);
  if (is_a_series_) json["turn"] = turn_of(frame);
  if (frame.time) json["time"] = client::real_to_json(*frame.time);
  json["positions"] = positions_;
  for (const client::Datum& datum : frame.snapshot.data) json["data"][datum.id] = values_to_json(datum);
  return json;
}

void ProbeOutput::save_plot(const std::vector<recorder::RecordedFrame>& frames, const std::string& file) const {
  const auto name = [](const client::Position& position) {
    return "(" + base::join(client::transformed(position, [](double x) { return base::format("{:.6g}", x); }), ", ") +
           ")";
  };
  const recorder::RecordedFrame& last = frames.back();
  const client::Datum first = probed_arrays(last.snapshot).at(0);
  std::vector<double> x = first.positions(0);
  std::vector<Curve> curves = curves_of(last.snapshot, positions_.size());
  std::string x_label = base::format("distance from {} to {}{}", name(positions_.front()), name(positions_.back()),
                                     first.grid.units.empty() ? "" : " [" + first.grid.units + "]");
  if (is_a_series_) {
    x_label = last.time ? "time" : "turn";
    x = client::transformed(frames, [](const auto& frame) { return recorder::stamp_of(frame).time; });
    const std::vector<Curve> kinds = std::exchange(curves, {});
    for (std::size_t i = 0; i < kinds.size() * positions_.size(); ++i) {
      const Curve& kind = kinds[i / positions_.size()];
      curves.push_back({kind.label + " at " + name(positions_[i % positions_.size()]), kind.units});
    }
    for (const recorder::RecordedFrame& frame : frames) {
      auto curve = curves.begin();
      for (const Curve& kind : curves_of(frame.snapshot, positions_.size())) {
        for (const double value : kind.values) (curve++)->values.push_back(value);
      }
    }
  }
  Json plot{{"title", is_a_series_ ? last.job : last.job + " at " + last.snapshot.moment.place},
            {"x_label", x_label},
            {"x", client::reals_to_json(x)}};
  for (const auto& [label, units, values] : curves)
    plot["curves"].push_back({{"label", label}, {"units", units}, {"values", client::reals_to_json(values)}});
  draw(plot, file);
}

}  // namespace steer::cli
