// CSV (RFC 4180): a row for each cell, with its indices in the whole field, and a column for each datum or component.
#include <algorithm>

#include "base/text.hpp"
#include "clients/cli/formats/csv_text.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/cli/program/invocation.hpp"

namespace steer::cli {
namespace {

std::string header(const client::Snapshot& snapshot, std::size_t axes) {
  std::vector<std::string> columns;
  columns.reserve(axes + snapshot.data.size());
  for (std::size_t axis = 0; axis < axes; ++axis)
    columns.push_back(free_name({static_cast<char>('i' + axis)}, snapshot.data));
  for (const client::Datum& datum : snapshot.data) {
    const bool is_complex = datum.type == client::Type::complex64 || datum.type == client::Type::complex128;
    for (std::size_t component = 0; component < datum.components; ++component) {
      const std::string name = datum.components == 1
                                   ? datum.id
                                   : base::format("{}[{}]", datum.id,
                                                  datum.component_names.empty() ? base::format("{}", component)
                                                                                : datum.component_names[component]);
      columns.push_back(csv_heading(is_complex ? name + ".real" : name));
      if (is_complex) columns.push_back(csv_heading(name + ".imag"));
    }
  }
  return base::join(columns, ",") + "\n";
}

std::string to_columns(const schema::Value& value) {
  if (const auto* complex = std::get_if<std::complex<double>>(&value))
    return base::format("{},{}", complex->real(), complex->imag());
  if (const bool* truth = std::get_if<bool>(&value)) return *truth ? "1" : "0";
  return schema::to_text(value);
}

}  // namespace

void write_csv(const recorder::RecordedFrame& frame, OutputFile& file) {
  const client::Snapshot snapshot{frame.snapshot.moment, marked_arrays_of(frame.snapshot)};
  const auto first_field = std::ranges::find_if(snapshot.data, &client::Datum::is_field);
  const client::Datum grid = first_field == snapshot.data.end() ? client::Datum{} : *first_field;
  for (const client::Datum& datum : snapshot.data) {
    if (!datum.is_field() || datum.shape == grid.shape) continue;
    if (std::ranges::count(frame.snapshot.data, client::Datum::Kind::mesh, &client::Datum::kind) != 0)
      throw UsageError("a .csv file is one table, so it cannot hold a mesh. Save it as .vtu, .npz or .hdf.");
    throw UsageError("a .csv file holds fields of one shape, and {} and {} differ. Save them as .npz.", grid.id,
                     datum.id);
  }
  file.write(header(snapshot, grid.shape.size()));
  const std::size_t cells = grid.is_field() ? grid.bytes.size() / size_of(type_of(grid)) / grid.components : 1;
  std::string row;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    row.clear();
    auto rest = static_cast<std::int64_t>(cell);
    for (std::size_t axis = 0; axis < grid.shape.size(); rest /= grid.shape[axis++]) {
      row += base::format("{},", grid.global_index(axis, rest % grid.shape[axis]));
    }
    for (const client::Datum& datum : snapshot.data) {
      for (std::size_t component = 0; component < datum.components; ++component) {
        row += to_columns(value_of(datum, datum.is_field() ? cell * datum.components + component : 0)) + ',';
      }
    }
    row.back() = '\n';
    file.write(row);
  }
}

}  // namespace steer::cli
