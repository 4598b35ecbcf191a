#include "xml-schema/reader.hpp"

#include <limits>
#include <map>

#include "xml-schema/sections.hpp"

namespace steer::schema {
namespace {

Description read_simulation(const Element& root) {
  Description description;
  const auto version = root.count("version", 1, std::numeric_limits<std::int32_t>::max());
  if (version && *version > description_version) {
    root.error("version", say("this is a description of version {}, and this Steer reads version {}. Upgrade Steer.",
                              *version, description_version));
    return description;
  }
  root.allow({"id", "version"});
  description.id = IdRegister().declare(root);

  std::map<std::string, std::optional<Element>> sections;
  for (const Element& element : root.children({"process-partition", "data", "htg", "interaction", "schedule"})) {
    if (std::optional<Element>& first = sections[element.name()]) {
      element.error("", say("there is already a <{}> on line {}. Merge the two.", element.name(), first->line()));
    } else {
      first = element;
    }
  }
  if (const auto& partition = sections["process-partition"]) read_partition(*partition, description);
  if (const auto& data = sections["data"]) read_data(*data, description);
  read_graph(sections["htg"], description);
  if (const auto& interaction = sections["interaction"]) read_interaction(*interaction, description);
  if (const auto& schedule = sections["schedule"]) read_schedule(*schedule, description);
  return description;
}

}  // namespace

Reading read_description(std::string_view bytes) {
  Document document(bytes);
  Reading reading;
  if (const auto root = document.root("simulation")) reading.description = read_simulation(*root);
  if (document.source().has_errors()) reading.description.reset();
  reading.diagnostics = document.source().diagnostics();
  return reading;
}

Description parse_description(std::string_view bytes, std::string_view file) {
  Reading reading = read_description(bytes);
  if (reading.description) return std::move(*reading.description);
  std::vector<std::string> lines;
  for (const Diagnostic& diagnostic : reading.diagnostics) {
    if (diagnostic.is_error) lines.push_back(to_text(diagnostic, file));
  }
  throw Error("{}", join(lines, "\n"));
}

}  // namespace steer::schema
