#include "xml-schema/coupling/reader.hpp"

#include <filesystem>

#include "base/files.hpp"
#include "xml-schema/coupling/model_draft.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::schema {
namespace {

Model read_root(const Element& root, const ModelFiles& files) {
  ModelDraft draft{.beside = &files};
  if (!read_version(root, "model", model_version)) return {};
  root.allow({"id", "version"});
  draft.model.id = IdRegister().declare(root);
  std::vector<Element> settings;
  std::vector<Element> wiring;
  for (const Element& element :
       root.children({"component", "source", "sink", "mapper", "setting", "conduit", "publish", "subscribe", "open"})) {
    const std::string name = element.name();
    if (element.has_too_many_errors()) break;
    if (name == "component") {
      read_component(element, draft);
    } else if (name == "source" || name == "sink" || name == "mapper") {
      read_part(element, draft);
    } else {
      (name == "setting" ? settings : wiring).push_back(element);
    }
  }
  if (draft.model.components.empty() && !root.has_errors())
    root.error("", R"(the model is empty. Add <component id="NAME" description="FILE" command="COMMAND"/>.)");
  for (const Element& element : settings) read_shared_setting(element, draft);
  check_processes(draft);
  read_wiring(wiring, draft);
  return std::move(draft.model);
}

}  // namespace

std::string ModelDraft::declare(const Element& element) {
  std::string name = ids.declare(element);
  if (name.find_first_of(".[]=") == std::string::npos) return model.ranges.contains(name) ? "" : name;
  element.error("id", "the id {} has one of . [ ] =, which name its ports and instances. Rename it.",
                base::quote(name));
  return "";
}

void ModelDraft::add(const Element& element, Component component, Policy policy) {
  const auto number = static_cast<ComponentId>(model.components.size());
  model.ranges[component.id] = {number, number + 1};
  model.components.push_back(std::move(component));
  model.wiring.policies.push_back(policy);
  model.wiring.has_joined.push_back(element.truth("joined").value_or(true));
  elements.push_back(element);
}

void ModelDraft::look_for(const Element& element, const char* attribute, const std::string& file) const {
  if (!beside->exists(file))
    element.warn(attribute, base::format("there is no file {} beside the model. Make it, or correct the path.",
                                         base::quote(file)));
}

ModelFiles files_beside(const std::string& model_file) {
  const std::filesystem::path folder = std::filesystem::path(model_file).parent_path();
  const auto describe = [folder](const std::string& file) {
    const std::string path = folder / file;
    if (std::error_code failure; !std::filesystem::exists(path, failure) && !failure)
      throw base::Error("there is no file {} beside the model. Give its path from there.", base::quote(file));
    return parse_description(base::read_file(path, largest_description), path);
  };
  return {describe, [folder](const std::string& file) {
            std::error_code ignored;
            return std::filesystem::exists(folder / file, ignored);
          }};
}

bool is_a_model(std::string_view bytes) {
  return XmlDocument(bytes).first_name() == "model";
}

ModelReading read_model(std::string_view bytes, const ModelFiles& files) {
  XmlDocument document(bytes);
  ModelReading reading;
  if (const auto root = document.root("model")) reading.model = read_root(*root, files);
  if (document.source().has_errors()) reading.model.reset();
  reading.diagnostics = document.source().diagnostics();
  return reading;
}

Model load_model(const std::string& file, std::vector<std::string>* warnings) {
  const std::string bytes = base::read_file(file, largest_model);
  if (XmlDocument(bytes).first_name() == "simulation")
    throw base::Error("{} is a description. Give a model that has it as a <component>.", base::quote(file));
  ModelReading reading = read_model(bytes, files_beside(file));
  if (!reading.model) throw base::Error("{}", errors_in(reading.diagnostics, file));
  for (const Diagnostic& warning : reading.diagnostics) {
    if (warnings != nullptr) warnings->push_back(to_text(warning, file));
  }
  return std::move(*reading.model);
}

}  // namespace steer::schema
