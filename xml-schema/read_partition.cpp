// The <process-partition> section: the groups of an MPMD job.
#include "xml-schema/sections.hpp"

namespace steer::schema {

void read_partition(const Element& section, Description& description) {
  section.allow({});
  IdRegister ids;
  const std::vector<Element> groups = section.children({"process-group"});
  if (groups.empty()) section.error("", "this partition is empty. Add <process-group id=\"NAME\"/> for each program.");
  for (const Element& group : groups) {
    if (description.process_groups.size() == most_process_groups)
      return group.error(
          "", base::format("this is past the limit of {} process groups. Describe fewer.", most_process_groups));
    group.allow({"id"});
    group.children({});
    description.process_groups.push_back(ids.declare(group));
  }
}

Location read_location(const Element& element, const Description& description) {
  Location location = whole_job;
  if (const auto id = element.text("location"))
    element.attempt("location", [&] { location = description.find_process_group(*id); });
  return location;
}

}  // namespace steer::schema
