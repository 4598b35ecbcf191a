// Messages as the rows of a CSV file: the stamp, and then the numbers, or a string, or bytes in hexadecimal.
// Any thread may call these.
#pragma once

#include "clients/coupling/parts/parts.hpp"

namespace steer::parts {

// These two throw an Error. That of `read_rows` names the line and the column.
std::vector<OwnedMessage> read_rows(std::string_view bytes, const std::string& file, const schema::TableForm& form);
// The numbers in `text` are separated by spaces.
OwnedMessage read_constant(const std::string& text, const schema::TableForm& form);

std::string row_of(const steer_message& message, schema::Content content);

}  // namespace steer::parts
