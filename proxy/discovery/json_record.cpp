#include "proxy/discovery/json_record.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text_file.hpp"
#include "proxy/transport/address.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::discovery {

using Json = nlohmann::ordered_json;
using base::Error;

JsonRecord::JsonRecord(std::string_view bytes) {
  if (bytes.size() > largest_record) throw Error("it is larger than the limit of {} KiB.", largest_record >> 10);
  const std::string text = base::decode_text(bytes);
  base::check_nesting(text);
  Json json;
  try {
    json = Json::parse(text);
  } catch (const Json::parse_error& error) {
    const std::string_view before = std::string_view(text).substr(0, error.byte == 0 ? 0 : error.byte - 1);
    if (before.size() == text.size()) throw Error("it is {}.", base::trim(text).empty() ? "empty" : "cut short");
    throw Error("line {} is not JSON.", std::ranges::count(before, '\n') + 1);
  } catch (const Json::exception&) {
    throw Error("it has a number that is too large.");
  }
  if (!json.is_object()) throw Error("it is not a JSON object.");
  for (const auto& [key, value] : json.items()) {
    Value& entry = entries_.emplace_back(key, Value()).second;
    if (value.is_string()) entry = value.get<std::string>();
    if (value.is_number_unsigned()) entry = value.get<std::uint64_t>();
    if (value.is_boolean()) entry = value.get<bool>();
  }
}

std::string JsonRecord::write(const Entries& entries) {
  Json json = Json::object();
  for (const auto& [key, value] : entries) {
    if (const auto* text = std::get_if<std::string>(&value)) json[key] = *text;
    if (const auto* count = std::get_if<std::uint64_t>(&value)) json[key] = *count;
    if (const auto* flag = std::get_if<bool>(&value)) json[key] = *flag;
  }
  return json.dump(2) + "\n";
}

bool JsonRecord::has(std::string_view key) const {
  return std::ranges::count(entries_, key, &Entries::value_type::first) != 0;
}

template <typename T>
const T& JsonRecord::at(std::string_view key, const char* kind) const {
  const auto entry = std::ranges::find(entries_, key, &Entries::value_type::first);
  if (entry == entries_.end()) throw Error("it has no \"{}\".", key);
  if (!std::holds_alternative<T>(entry->second)) throw Error("its \"{}\" is not {}.", key, kind);
  return std::get<T>(entry->second);
}

std::string JsonRecord::text(std::string_view key) const {
  return at<std::string>(key, "text");
}

std::string JsonRecord::optional_text(std::string_view key) const {
  return has(key) ? text(key) : "";
}

std::string JsonRecord::curve_key(std::string_view key) const {
  std::string found(base::trim(text(key)));
  if (!transport::is_key(found)) throw Error("its \"{}\" is not a key of 40 characters.", key);
  return found;
}

std::string JsonRecord::endpoint(std::string_view key) const {
  const std::string found = text(key);
  try {
    return transport::endpoint_of(transport::parse_host_and_port(found));
  } catch (const Error&) {
    throw Error("its \"{}\" is {}, and not one such as tcp://login:7100.", key, base::quote(found));
  }
}

std::uint64_t JsonRecord::count(std::string_view key, std::uint64_t most) const {
  const auto found = at<std::uint64_t>(key, "a whole number");
  if (found > most) throw Error("its \"{}\" is larger than {}.", key, most);
  return found;
}

bool JsonRecord::flag(std::string_view key) const {
  return has(key) && at<bool>(key, "true or false");
}

}  // namespace steer::discovery
