// Reads a description, and finds everything that is wrong with it. Any thread may call these.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "xml-schema/description.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::schema {

constexpr std::size_t largest_description = std::size_t{4} << 20;

struct DescriptionResult {
  std::optional<Description> description;  // empty if there is an error
  std::vector<Diagnostic> diagnostics;
};

// steer_init may be given the description itself, or its path. This tells the two apart.
bool is_xml(std::string_view text_or_path);

DescriptionResult read_description(std::string_view bytes);

// Throws an Error with one line for each error. `file` names the bytes in those lines.
Description parse_description(std::string_view bytes, std::string_view file);

}  // namespace steer::schema
