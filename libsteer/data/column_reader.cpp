#include "libsteer/data/column_reader.hpp"

#include "xml-schema/conversion.hpp"

namespace steer::runtime {

ColumnReader::ColumnReader(const CopyOrder& order)
    : datum_(&order.datum),
      published_(&order.published),
      inputs_(order.inputs),
      derived_(std::make_shared<std::vector<Derived>>(order.datum.columns.size())) {}

const ColumnStorage& ColumnReader::storage_of(std::size_t bin, std::uint32_t column) const {
  return published_->columns[bin * published_->column_types.size() + column];
}

void ColumnReader::compute(const RowRun& rows, std::uint32_t column, const redistribution::Format& format,
                           std::byte* to) const {
  Derived& derived = (*derived_)[column];
  std::call_once(derived.is_made, [&] {
    derived.evaluator.emplace(*datum_->columns[column].expression,
                              [&](schema::DatumId id) { return inputs_->scalar(id); });
  });
  const schema::Evaluator& evaluator = derived.evaluator.value();  // NOLINT(bugprone-unchecked-optional-access)
  schema::Evaluator::Workspace workspace(evaluator, rows.count);
  const auto element = static_cast<std::int64_t>(format.cell.element_bytes);
  const auto row = static_cast<std::int64_t>(format.cell.bytes());
  RowRun block = rows;
  const schema::Evaluator::Load load = [&](const schema::Input& input, double* room) {
    ColumnStorage storage = storage_of(rows.bin, input.column);
    storage.first += input.component * storage.component_stride;
    storage.component_stride = static_cast<std::int64_t>(size_of(storage.type));
    gather_rows(storage, block, {{sizeof(double)}, converter(storage.type, schema::Type::float64)},
                reinterpret_cast<std::byte*>(room));
    return room;
  };
  for (std::int64_t done = 0; done < rows.count; done += block.count) {
    block.first = rows.first + done * rows.step;
    block.count = std::min(rows.count - done, schema::Evaluator::block_size);
    redistribution::Piece line;
    line.runs[0].length = block.count;
    for (std::int64_t component = 0; component * element < row; ++component) {
      const auto* values = reinterpret_cast<const std::byte*>(evaluator.run(component, block.count, load, workspace));
      copy(packed_view(values, line, {sizeof(double)}), {to + done * row + component * element, {0, row}}, line,
           {{format.cell.element_bytes}, format.convert});
    }
  }
}

std::optional<schema::Type> ColumnReader::type_of(std::uint32_t column) const {
  if (datum_->columns[column].expression) return schema::Type::float64;
  return schema::storage_type(published_->column_types[column]);
}

redistribution::Format ColumnReader::format_for(std::uint32_t column, schema::Type type) const {
  return {{size_of(type), datum_->columns[column].components},
          converter(type_of(column).value_or(schema::Type::float64), type)};
}

std::byte* ColumnReader::gather(const RowRun& rows, std::uint32_t column, const redistribution::Format& format,
                                std::byte* to) const {
  if (!datum_->columns[column].expression) return gather_rows(storage_of(rows.bin, column), rows, format, to);
  compute(rows, column, format, to);
  return to + rows.count * format.cell.bytes();
}

std::vector<double> ColumnReader::doubles(const RowRun& rows, std::uint32_t column) const {
  std::vector<double> values(rows.count * datum_->columns[column].components);
  gather(rows, column, format_for(column, schema::Type::float64), reinterpret_cast<std::byte*>(values.data()));
  return values;
}

}  // namespace steer::runtime
