#include "clients/cli/coupling/catalogue.hpp"

#include <algorithm>
#include <set>

#include "base/files.hpp"
#include "base/setting.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/description_text.hpp"
#include "xml-schema/coupling/units.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

namespace fs = std::filesystem;

void add_entry(const fs::path& file, std::vector<CatalogueEntry>& entries) {
  try {
    const std::string bytes = base::read_file(file, schema::largest_description);
    schema::DescriptionResult reading = schema::read_description(bytes);
    if (reading.description && !reading.description->ports.empty())
      entries.push_back({file.lexically_normal(), std::move(*reading.description)});
    if (!reading.description && bytes.find("<ports") != std::string::npos &&
        bytes.find("<simulation") != std::string::npos)
      complain(
          base::format("{} is left out, since it has errors. `steer check` tells them.", base::quote(file.string())));
  } catch (const base::Error&) {  // NOLINT(bugprone-empty-catch): a folder may hold any other XML
  }
}

bool has_port_in(const schema::Description& description, const std::string& units, bool is_input) {
  return units.empty() || std::ranges::any_of(description.ports, [&](const schema::Port& port) {
           return port.is_input == is_input && !port.units.empty() && schema::conversion_between(units, port.units);
         });
}

bool matches(const schema::Description& description, const ComponentSearch& search) {
  std::string text = base::format("{}\n{}", description.id, description.advice.about);
  for (const schema::Port& port : description.ports)
    text += base::format("\n{} {} {}", port.id, port.type_name(), port.units);
  text = base::lower(text);
  return has_port_in(description, search.takes, true) && has_port_in(description, search.gives, false) &&
         std::ranges::all_of(
             search.words, [&](const std::string& word) { return text.find(base::lower(word)) != std::string::npos; });
}

}  // namespace

std::vector<CatalogueEntry> read_catalogue(std::vector<std::string> folders) {
  if (const std::string listed = base::environment("STEER_COMPONENTS"); folders.empty()) {
    for (const std::string_view folder : base::split(listed, ':')) {
      if (!folder.empty()) folders.emplace_back(folder);
    }
  }
  if (folders.empty()) folders.emplace_back(".");
  std::vector<CatalogueEntry> entries;
  std::set<fs::path> seen;
  for (const std::string& folder : folders) {
    std::error_code error;
    fs::recursive_directory_iterator walk(folder, fs::directory_options::skip_permission_denied, error);
    if (error)
      throw base::Error("cannot search {}: {}. Give a folder of descriptions.", base::quote(folder), error.message());
    for (; !error && walk != fs::recursive_directory_iterator(); walk.increment(error)) {
      std::error_code ignored;
      const fs::path& path = walk->path();
      if (path.filename().string().starts_with('.')) walk.disable_recursion_pending();
      if (base::lower(path.extension().string()) == ".xml" && walk->is_regular_file(ignored) &&
          seen.insert(fs::canonical(path, ignored)).second)
        add_entry(path, entries);
    }
  }
  std::ranges::sort(entries, {},
                    [](const CatalogueEntry& entry) { return std::tie(entry.description.id, entry.file); });
  return entries;
}

int search_components(const Invocation& invocation, const ComponentSearch& search) {
  Json json = Json::array();
  for (const auto& [file, description] : read_catalogue(search.folders)) {
    if (!matches(description, search)) continue;
    const auto& [about, command, policy, scale] = description.advice;
    const auto or_null = [](double time) { return time == 0 ? Json() : Json(time); };
    json.push_back({{"id", description.id},
                    {"file", file.string()},
                    {"about", about},
                    {"command", command},
                    {"policy", policy.name()},
                    {"lookahead", policy.lookahead},
                    {"step", or_null(scale.step)},
                    {"duration", or_null(scale.duration)},
                    {"ports", to_json(description.ports)}});
    if (invocation.json) continue;
    print(base::format("{} ({}){}", description.id, file.string(), about.empty() ? "" : ": " + about));
    for (const schema::Port& port : description.ports) print("  " + summarise(port));
    print(base::format("  policy: {}{}{}{}", policy.name(),
                       policy.is_regulating ? base::format(", lookahead {}", policy.lookahead) : "",
                       scale.step == 0 ? "" : base::format("; step {}", scale.step),
                       scale.duration == 0 ? "" : base::format("; duration {}", scale.duration)));
  }
  if (invocation.json) print_json(json);
  if (!invocation.json && json.empty()) print("No component matches. Give fewer words, or another folder with --from.");
  return 0;
}

}  // namespace steer::cli
