// Reads a source's file: a table whose rows are messages. Any thread may call these.
#pragma once

#include <span>

#include "base/text.hpp"
#include "xml-schema/coupling/model.hpp"
#include "xml-schema/coupling/table_form.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::schema {

constexpr std::size_t largest_table = std::size_t{1} << 30;

// Its message starts with FILE:LINE:COLUMN.
class TableError : public base::Error {
 public:
  TableError(std::string name, Diagnostic fault)
      : base::Error("{}", to_text(fault, name)), file(std::move(name)), diagnostic(std::move(fault)) {}

  std::string file;
  Diagnostic diagnostic;
};

using TakeRow = std::function<void(double time, std::span<const std::byte> values)>;

// Throws a TableError at the first fault. The caller must then discard the rows that `take` has received.
void read_table(std::string_view bytes, const std::string& file, const TableForm& form, const TakeRow& take);
// Appends a number, a string, or bytes in hexadecimal to `values`. Throws an Error.
void add_value(std::string_view cell, const TableForm& form, std::vector<std::byte>& values);

// Returns an empty text if the part has no setting with that id.
std::string setting_of(const Component& part, std::string_view id);
// The first fault of each source's file. It skips a file that does not exist yet, and a pipe, which is read only once.
std::vector<TableError> check_tables(const Model& model, const std::string& model_file);

}  // namespace steer::schema
