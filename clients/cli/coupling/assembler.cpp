// `steer assemble`: a model of some components, with each input wired to the output that fits it best.
#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

#include "base/files.hpp"
#include "base/text.hpp"
#include "clients/cli/coupling/catalogue.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/coupling/reader.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

namespace fs = std::filesystem;
using base::Error;
using base::quote;
using schema::Port;

struct ChosenComponent {
  std::string name;
  CatalogueEntry entry;
};

CatalogueEntry find_entry(const std::string& word, const std::vector<CatalogueEntry>& catalogue) {
  if (word.find('/') != std::string::npos || base::lower(word).ends_with(".xml"))
    return {word, schema::parse_description(base::read_file(word, schema::largest_description), word)};
  std::vector<std::string> ids;
  std::vector<const CatalogueEntry*> found;
  for (const CatalogueEntry& entry : catalogue) {
    ids.push_back(entry.description.id);
    if (entry.description.id == word) found.push_back(&entry);
  }
  if (found.size() == 1) return *found.front();
  if (found.empty())
    throw Error("no component is called {}. {}", quote(word),
                ids.empty() ? "Give a folder of descriptions with --from." : base::suggest(word, ids));
  throw Error("both {} and {} describe {}. Give the file.", quote(found[0]->file.string()),
              quote(found[1]->file.string()), quote(word));
}

std::vector<ChosenComponent> choose(const ComponentSearch& search) {
  const bool are_all_files =
      std::ranges::all_of(search.words, [](const std::string& word) { return word.ends_with(".xml"); });
  const std::vector<CatalogueEntry> catalogue =
      are_all_files ? std::vector<CatalogueEntry>() : read_catalogue(search.folders);
  std::vector<ChosenComponent> chosen;
  for (const std::string& word : search.words) {
    const std::size_t sign = word.find('=') < word.find('/') ? word.find('=') : std::string::npos;
    CatalogueEntry entry = find_entry(word.substr(sign + 1), catalogue);
    const std::string name = sign == std::string::npos ? entry.description.id : word.substr(0, sign);
    if (std::ranges::count(chosen, name, &ChosenComponent::name) != 0)
      throw Error("{} is given twice. Name the second, as in other={}.", quote(name), word.substr(sign + 1));
    chosen.push_back({name, std::move(entry)});
  }
  return chosen;
}

struct Match {
  std::string output;
  int score = 0;
  bool converts = false;
};

// An equal id scores 2, units that convert score 1, and an equal type alone scores 0.
std::optional<Match> match(const std::string& name, const Port& output, const Port& input) {
  const bool have_units = !output.units.empty() && !input.units.empty();
  const bool converts = have_units && schema::conversion_between(output.units, input.units) != schema::Linear{};
  schema::Filters filters;
  if (converts) filters.push_back({schema::Filter::Kind::units});
  try {
    fit_filters(std::move(filters), output, input, "", "");
  } catch (const Error&) {
    return std::nullopt;
  }
  const bool are_alike = base::lower(output.id) == base::lower(input.id);
  if (!are_alike && output.units.empty() != input.units.empty()) return std::nullopt;
  return Match{name + "." + output.id, (are_alike ? 2 : 0) + (have_units ? 1 : 0), converts};
}

// Returns all outputs that have the highest score for this input.
std::vector<Match> best_for(const Port& input, const ChosenComponent& owner, const std::vector<ChosenComponent>& all) {
  std::vector<Match> best;
  for (const ChosenComponent& other : all) {
    for (const Port& output : other.entry.description.ports) {
      const auto found = &other == &owner || output.is_input ? std::nullopt : match(other.name, output, input);
      if (!found || (!best.empty() && found->score < best.front().score)) continue;
      if (!best.empty() && found->score > best.front().score) best.clear();
      best.push_back(*found);
    }
  }
  return best;
}

void set(pugi::xml_node node, const char* attribute, const std::string& value) {
  node.append_attribute(attribute) = value.c_str();
}

// The command in a description must run in the folder of that description.
void add_component(pugi::xml_node root, const ChosenComponent& chosen, const fs::path& folder,
                   std::vector<std::string>& notes) {
  const auto& [about, command, policy, scale] = chosen.entry.description.advice;
  const fs::path file = fs::proximate(chosen.entry.file, folder);
  const std::string program = command.empty() ? "./" + base::shell_word(chosen.entry.description.id) : command;
  if (command.empty())
    notes.push_back(
        base::format("{} names no command, so {} is a guess.", quote(chosen.entry.file.string()), quote(program)));
  const pugi::xml_node node = root.append_child("component");
  set(node, "id", chosen.name);
  set(node, "description", file);
  set(node, "command",
      file.has_parent_path()
          ? base::format("cd {} && {}", base::shell_word(("." / file.parent_path()).string()), program)
          : program);
  if (policy.is_regulating) set(node, "regulating", "true");
  if (policy.is_regulating) set(node, "lookahead", base::format("{}", policy.lookahead));
  if (policy.is_constrained) set(node, "constrained", "true");
}

void add_wiring(pugi::xml_node root, const std::vector<ChosenComponent>& all, std::vector<std::string>& notes) {
  std::vector<std::string> open;
  std::vector<std::string> used;
  for (const ChosenComponent& chosen : all) {
    for (const Port& input : chosen.entry.description.ports) {
      const std::vector<Match> best = input.is_input ? best_for(input, chosen, all) : std::vector<Match>();
      const std::string name = chosen.name + "." + input.id;
      if (best.size() != 1) {
        if (!input.is_optional) open.push_back(name);
        const std::vector<std::string> outputs = client::transformed(best, &Match::output);
        if (!best.empty())
          notes.push_back(base::format("{} is left open: {} fit it alike.", name, base::enumerate(outputs, "and")));
        if (best.empty() && input.is_input && !input.is_optional)
          notes.push_back(base::format("{} is left open: no output fits it.", name));
        continue;
      }
      pugi::xml_node conduit = root.append_child("conduit");
      set(conduit, "from", used.emplace_back(best.front().output));
      set(conduit, "to", name);
      if (best.front().converts) set(conduit.append_child("filter"), "use", "units");
      if (best.front().score == 0)
        notes.push_back(
            base::format("{} and {} have only their type in common. See that they mean the same.", used.back(), name));
    }
  }
  for (const std::string& name : open) {
    if (std::ranges::count(used, name) == 0) set(root.append_child("open"), "port", name);
  }
}

}  // namespace

int assemble(const Invocation& invocation, const ComponentSearch& search, const std::string& file, bool replaces) {
  if (std::error_code ignored; !file.empty() && !replaces && fs::exists(file, ignored))
    throw Error("{} exists. Give another name, or --replace.", quote(file));
  const std::vector<ChosenComponent> all = choose(search);
  const fs::path path = fs::absolute(file.empty() ? "model.xml" : file);
  pugi::xml_document document;
  const pugi::xml_node root = document.append_child("model");
  set(root, "id", path.stem());
  std::vector<std::string> notes;
  for (const ChosenComponent& chosen : all) add_component(root, chosen, path.parent_path(), notes);
  add_wiring(root, all, notes);
  std::ostringstream stream;
  document.save(stream, "  ", pugi::format_default | pugi::format_no_declaration);
  const std::string text = stream.str();
  const schema::ModelReading reading = schema::read_model(text, schema::files_beside(path));
  for (const schema::Diagnostic& diagnostic : reading.diagnostics)
    notes.push_back(base::format("line {}: {}", diagnostic.line, diagnostic.message));
  for (const std::string& note : notes) complain(note);
  if (!file.empty()) save_text(file, text);
  if (invocation.json) {
    print_json({{"model", text}, {"valid", reading.model.has_value()}, {"notes", notes}});
  } else {
    std::fputs(file.empty() ? text.c_str() : base::format("saved as {}.\n", base::printable(file)).c_str(), stdout);
  }
  return reading.model ? 0 : 1;
}

}  // namespace steer::cli
