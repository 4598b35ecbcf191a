#include "clients/coupling/parts/rows.hpp"

#include "base/text.hpp"
#include "xml-schema/coupling/table.hpp"
#include "xml-schema/value.hpp"

namespace steer::parts {

using schema::Content;

std::vector<OwnedMessage> read_rows(std::string_view bytes, const std::string& file, const schema::TableForm& form) {
  std::vector<OwnedMessage> messages;
  read_table(bytes, file, form, [&](double time, std::span<const std::byte> values) {
    messages.push_back({time, form.type, {values.begin(), values.end()}});
  });
  return messages;
}

OwnedMessage read_constant(const std::string& text, const schema::TableForm& form) {
  OwnedMessage message{0, form.type};
  for (const std::string_view word :
       form.content == Content::string ? std::vector<std::string_view>{text} : base::split(text, ' ')) {
    if (!word.empty()) add_value(word, form, message.values);
  }
  return message;
}

std::string row_of(const steer_message& message, Content content) {
  const auto type = static_cast<schema::Type>(message.type);
  const auto* values = static_cast<const char*>(message.values);
  std::string row = base::format("{}{}", message.time,
                                 content == Content::string  ? ",\""
                                 : content == Content::bytes ? ","
                                                             : "");
  for (std::size_t i = 0; i < message.count; ++i) {
    if (content == Content::numbers) row += "," + schema::to_text(load(type, values + i * size_of(type)));
    if (content == Content::bytes) row += base::format("{:02x}", static_cast<std::uint8_t>(values[i]));
    if (content == Content::string) row.append(values[i] == '"' ? 2 : 1, values[i]);
  }
  return row + (content == Content::string ? "\"\n" : "\n");
}

}  // namespace steer::parts
