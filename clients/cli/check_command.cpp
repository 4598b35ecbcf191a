// The commands that work on a description: `steer describe`, `steer check` and `steer skeleton`.
#include "base/files.hpp"
#include "base/text.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/description_forms.hpp"
#include "clients/cli/program/diagnostics.hpp"
#include "clients/cli/program/json.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/element.hpp"
#include "xml-schema/reader.hpp"

namespace steer::cli {

using schema::Description;

int describe(const Invocation& invocation) {
  client::Job job(invocation.client_options());
  const Description description = schema::parse_description(job.description(), job.info().name);
  const std::vector<client::DatumInfo> live = job.data();
  if (!invocation.json) {
    print(base::format("{} runs {} on {} {}.", job.info().name, base::quote(description.id), job.info().ranks,
                       job.info().ranks == 1 ? "rank" : "ranks"));
    print_description(description, live);
    return 0;
  }
  Json json{{"job", job.info().name}, {"ranks", job.info().ranks}};
  add_description(description, json);
  for (const client::DatumInfo& datum : live) {
    if (!datum.shape.empty()) json["data"][datum.id]["shape"] = datum.shape;
  }
  print_json(json);
  return 0;
}

int check(const Invocation& invocation, const std::string& file, const std::string& graph_file) {
  const std::string bytes = base::read_file(file, schema::largest_model);
  if (schema::is_a_model(bytes)) return check_model(invocation, file, bytes, graph_file);
  if (schema::Document(bytes).first_name() == "plan")
    throw base::Error("{} is a plan. `steer plan` checks it before it runs it.", base::quote(file));
  if (bytes.size() > schema::largest_description)
    throw base::Error("{} is larger than the limit of {} KiB. Check that it is the right file.", base::quote(file),
                      schema::largest_description >> 10);
  const schema::DescriptionResult reading = schema::read_description(bytes);
  if (!graph_file.empty() && reading.description)
    throw UsageError("--dot is for a model, and this file has none. Leave it out.");
  Json json = report_diagnostics(reading.diagnostics, file);
  if (invocation.json) {
    if (reading.description) add_description(*reading.description, json);
    print_json(json);
  } else if (reading.description) {
    print(base::format("The description of {} is valid.", base::quote(reading.description->id)));
    print_description(*reading.description);
  }
  return reading.description ? 0 : 1;
}

int write_skeleton(const Invocation& invocation, const skeleton::Request& request) {
  const skeleton::Result result = skeleton::generate(request);
  if (invocation.json) {
    Json json{{"language", result.language}, {"build", result.build}, {"run", result.run}};
    json[request.output.empty() ? "source" : "file"] = request.output.empty() ? result.source : request.output;
    return print_json(json), 0;
  }
  if (request.output.empty()) return std::fputs(result.source.c_str(), stdout), 0;
  print(base::format("saved as {}. In its folder:", request.output));
  if (!result.build.empty()) print("  " + result.build);
  print("  " + result.run);
  return 0;
}

}  // namespace steer::cli
