#include "libsteer/data/column_reader.hpp"

#include "xml-schema/conversion.hpp"

namespace steer::runtime {

std::optional<schema::Type> ColumnReader::type_of(std::uint32_t column) const {
  return schema::storage_type(published_->column_types[column]);
}

redistribution::Format ColumnReader::format_for(std::uint32_t column, schema::Type type) const {
  return {{size_of(type), datum_->columns[column].components},
          converter(type_of(column).value_or(schema::Type::float64), type)};
}

std::byte* ColumnReader::gather(const RowRun& rows, std::uint32_t column, const redistribution::Format& format,
                                std::byte* to) const {
  return gather_rows(published_->columns[rows.bin * published_->column_types.size() + column], rows, format, to);
}

std::vector<double> ColumnReader::doubles(const RowRun& rows, std::uint32_t column) const {
  std::vector<double> values(rows.count * datum_->columns[column].components);
  gather(rows, column, format_for(column, schema::Type::float64), reinterpret_cast<std::byte*>(values.data()));
  return values;
}

}  // namespace steer::runtime
