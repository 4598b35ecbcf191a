#include "xml-schema/reading/reader.hpp"

#include <filesystem>
#include <limits>
#include <map>

#include "xml-schema/reading/sections.hpp"

namespace steer::schema {
namespace {

// The <process-partition> section has the groups of an MPMD job.
void read_partition(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  const std::vector<Element> groups = section.children({"process-group"});
  if (groups.empty()) section.error("", "this partition is empty. Add <process-group id=\"NAME\"/> for each program.");
  for (const Element& group : groups) {
    if (description.process_groups.size() == most_process_groups)
      return group.error("", "this is past the limit of {} process groups. Describe fewer.", most_process_groups);
    group.allow({"id"});
    group.children({});
    description.process_groups.push_back(ids.declare(group));
  }
}

Description read_simulation(const Element& root) {
  Description description;
  if (!read_version(root, "description", description_version)) return description;
  root.allow({"id", "version"});
  description.id = IdRegister().declare(root);

  std::map<std::string, std::optional<Element>> sections;
  for (const Element& element :
       root.children({"process-partition", "data", "htg", "interaction", "schedule", "ports", "coupling"})) {
    if (std::optional<Element>& first = sections[element.name()]) {
      element.error("", "there is already a <{}> on line {}. Merge the two.", element.name(), first->line());
    } else {
      first = element;
    }
  }
  if (const auto& partition = sections["process-partition"]) read_partition(*partition, description);
  if (const auto& data = sections["data"]) read_data(*data, description);
  read_graph(sections["htg"], description);
  if (const auto& interaction = sections["interaction"]) read_interaction(*interaction, description);
  if (const auto& schedule = sections["schedule"]) read_schedule(*schedule, description);
  if (const auto& ports = sections["ports"]) read_ports(*ports, description);
  if (const auto& advice = sections["coupling"]) read_advice(*advice, description);
  return description;
}

}  // namespace

bool read_version(const Element& root, const char* kind, unsigned version) {
  const auto given = root.count("version", 1, std::numeric_limits<std::int32_t>::max()).value_or(version);
  if (given <= version) return true;
  root.error("version", "this is a {} of version {}, and this Steer reads version {}. Upgrade Steer.", kind, given,
             version);
  return false;
}

Location read_location(const Element& element, const Description& description) {
  Location location = whole_job;
  if (const auto id = element.text("location"))
    element.attempt("location", [&] { location = description.find_process_group(*id); });
  return location;
}

bool is_xml(std::string_view text_or_path) {
  const std::size_t start = text_or_path.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  std::error_code ignored;
  return start != std::string_view::npos && text_or_path[start] == '<' &&
         !std::filesystem::exists(text_or_path, ignored);
}

DescriptionResult read_description(std::string_view bytes) {
  XmlDocument document(bytes);
  DescriptionResult reading;
  if (const auto root = document.root("simulation")) reading.description = read_simulation(*root);
  if (document.source().has_errors()) reading.description.reset();
  reading.diagnostics = document.source().diagnostics();
  return reading;
}

Description parse_description(std::string_view bytes, std::string_view file) {
  DescriptionResult reading = read_description(bytes);
  if (reading.description) return std::move(*reading.description);
  throw base::Error("{}", errors_in(reading.diagnostics, file));
}

}  // namespace steer::schema
