// Reads <component> and <setting>.
#include <algorithm>
#include <filesystem>

#include "xml-schema/coupling/model_draft.hpp"

namespace steer::schema {
namespace {

using base::quote;

std::shared_ptr<const Description> find_description(const Element& element, ModelDraft& draft) {
  element.require("description", "FILE.xml");
  const auto file = element.text("description");
  if (!file) return nullptr;
  const auto [entry, is_new] = draft.descriptions.try_emplace(*file);
  if (!is_new) return entry->second;
  try {
    entry->second = std::make_shared<const Description>(draft.beside->describe(*file));
  } catch (const base::Error& failure) {
    for (const std::string_view line : base::split(failure.what(), '\n'))
      element.error("description", std::string(line));
  }
  return entry->second;
}

std::string with_index(std::string text, std::uint32_t index) {
  constexpr std::string_view mark = "{index}";
  for (std::size_t at = 0; (at = text.find(mark, at)) != std::string::npos;)
    text.replace(at, mark.size(), std::to_string(index));
  return text;
}

// `ref` names a scalar, and `id` names a text that the program reads with steer_setting.
std::optional<Setting> read_setting(const Element& element) {
  element.children({});
  if (element.has("ref") == element.has("id")) {
    element.error("", R"(a <setting> has ref="SCALAR", or else id="NAME" for steer_setting. Give one of the two.)");
    return std::nullopt;
  }
  element.require("value", "VALUE");
  const auto id = element.text(element.has("ref") ? "ref" : "id");
  const auto value = element.text("value");
  return id && value ? std::optional(Setting{*id, *value}) : std::nullopt;
}

// The settings for one instance are applied after the settings for all instances.
void read_settings(const std::vector<Element>& elements, std::span<Component> instances) {
  std::set<std::pair<std::string, std::int64_t>> seen;
  for (const bool is_for_one : {false, true}) {
    for (const Element& element : elements) {
      if (element.name() != "setting" || element.has("instance") != is_for_one) continue;
      element.allow({"ref", "id", "value", "instance"});
      const auto setting = read_setting(element);
      const auto one = element.count("instance", 0, static_cast<std::uint32_t>(instances.size() - 1));
      if (!setting || (is_for_one && !one)) continue;
      if (!seen.emplace(setting->id, one ? std::int64_t{*one} : -1).second)
        element.error("", "{} is set twice. Keep one.", quote(setting->id));
      if (element.has("ref")) {
        element.attempt("ref", [&] {
          if (instances.front().description->data.empty())
            throw base::Error(
                "the description has no scalar {}. Declare it, or give id= in place of ref= for steer_setting.",
                quote(setting->id));
          instances.front().description->find_datum(setting->id);
        });
      }
      element.attempt("value", [&] {
        for (Component& component : one ? instances.subspan(*one, 1) : instances)
          add_setting(component, {setting->id, with_index(setting->value, component.index)});
      });
    }
  }
}

void read_staged_file(const Element& element, const ModelDraft& draft, std::span<Component> instances) {
  element.allow({"file", "to"});
  element.children({});
  element.require("file", "NAME");
  const bool is_in = element.name() == "stage-in";
  const std::filesystem::path file = element.text("file").value_or("");
  const std::filesystem::path name = file.has_filename() ? file.filename() : file.parent_path().filename();
  const std::filesystem::path to = element.text("to").value_or(name);
  const std::filesystem::path inside = (is_in ? to : file).lexically_normal();
  if (element.has("file") &&
      (file.empty() || inside.empty() || inside.is_absolute() || *inside.begin() == ".." || inside == ".")) {
    element.error(is_in ? "to" : "file",
                  base::format("{} is not in the component's folder. Give a name there.", quote(inside.string())));
  }
  if (!is_in && instances.size() > 1 && to.string().find("{index}") == std::string::npos)
    element.error("to", "every instance would write {}. Give a `to` with {{index}} in it.", quote(to.string()));
  if (is_in && !file.empty()) draft.look_for(element, "file", with_index(file, 0));
  for (Component& component : instances) {
    component.has_own_folder = true;
    (is_in ? component.stage_in : component.stage_out)
        .push_back({with_index(file, component.index), with_index(to, component.index)});
  }
}

Component read_launch(const Element& element, const std::string& id) {
  Component component{id};
  element.require("command", "COMMAND");
  component.command = element.text("command").value_or("true");
  if (component.command.empty()) element.error("command", "the command is empty. Give one, such as \"./program\".");
  component.ranks = element.count("ranks", 1, INT32_MAX).value_or(1);
  component.launcher = element.text("launcher").value_or("");
  component.host = element.text("host").value_or("");
  if (component.host.starts_with('-') || component.host.find(' ') != std::string::npos)
    element.error("host", "{} is not a host. Give it as ssh takes it: HOST or USER@HOST.", quote(component.host));
  component.starts_by_itself = element.keyword("start", {"auto", "manual"}).value_or(0) == 0;
  component.has_own_folder = element.has("folder");
  component.folder = element.text("folder").value_or("");
  component.process = element.text("process").value_or("");
  if (element.has("process") &&
      (component.process.empty() || component.process.find_first_of(".[]") != std::string::npos))
    element.error("process", "{} is not a name for a process. Give a plain word.", quote(component.process));
  if (element.has("process") && component.ranks > 1)
    element.error("ranks", "a component that shares a process has one rank. Remove ranks, or process.");
  return component;
}

}  // namespace

void read_component(const Element& element, ModelDraft& draft) {
  element.allow({"id", "description", "command", "ranks", "instances", "process", "launcher", "host", "start", "joined",
                 "regulating", "constrained", "lookahead", "step", "duration", "folder"});
  const std::vector<Element> children = element.children({"setting", "stage-in", "stage-out"});
  const std::string id = draft.declare(element);
  Component first = read_launch(element, id);
  const Policy policy = read_policy(element);
  first.description = find_description(element, draft);
  first.description_file = element.text("description").value_or("");
  first.instances = element.count("instances", 1, most_components).value_or(1);
  const bool has_room = draft.model.components.size() + first.instances <= most_components;
  if (!has_room) element.error("instances", "this is past the limit of {} components. Give fewer.", most_components);
  if (id.empty() || !first.description || !has_room) return void(draft.broken.insert(element.text("id").value_or("")));
  first.scale = read_scale(element, first.description->advice.scale);
  if (first.instances > 1 && !first.folder.empty() && first.folder.find("{index}") == std::string::npos)
    element.error("folder", "every instance would work in {}. Put {{index}} in it.", quote(first.folder));

  const auto begin = static_cast<ComponentId>(draft.model.components.size());
  for (std::uint32_t index = 0; index < first.instances; ++index) {
    Component instance = first;
    instance.index = index;
    if (element.has("instances")) instance.id = base::format("{}[{}]", id, index);
    for (std::string* text : {&instance.command, &instance.process, &instance.host, &instance.folder})
      *text = with_index(*text, index);
    if (instance.process.empty()) instance.process = instance.id;
    draft.add(element, std::move(instance), policy);
  }
  draft.model.ranges[id] = {begin, begin + first.instances};
  const std::span instances = std::span(draft.model.components).subspan(begin);
  read_settings(children, instances);
  for (const Element& child : children) {
    if (child.name() != "setting") read_staged_file(child, draft, instances);
  }
}

void read_shared_setting(const Element& element, ModelDraft& draft) {
  element.allow({"ref", "id", "value"});
  const auto setting = read_setting(element);
  if (!setting) return;
  std::set<std::string> scalars;
  element.attempt("value", [&] {
    for (Component& component : draft.model.components) {
      const std::vector<Datum>& data = component.description->data;
      for (const Datum& datum : data) {
        if (component.index == 0) scalars.insert(datum.id);
      }
      const bool has_it = element.has("ref") ? std::ranges::count(data, setting->id, &Datum::id) != 0
                                             : component.part == BuiltInPart::none;
      if (has_it && std::ranges::count(component.settings, setting->id, &Setting::id) == 0)
        add_setting(component, {setting->id, with_index(setting->value, component.index)});
    }
  });
  if (element.has("ref") && !scalars.contains(setting->id) && draft.broken.empty()) {
    element.error("ref", "no component has a scalar called {}. {}", quote(setting->id),
                  scalars.empty() ? "Remove it." : base::suggest(setting->id, {scalars.begin(), scalars.end()}));
  }
}

void check_processes(const ModelDraft& draft) {
  std::map<std::string_view, const Component*> firsts;
  for (std::size_t i = 0; i < draft.model.components.size(); ++i) {
    const Component& component = draft.model.components[i];
    const Element& element = draft.elements[i];
    if (!element.has("process")) continue;
    const Component& first = *firsts.try_emplace(component.process, &component).first->second;
    const auto launch = [](const Component& of) {
      return std::tie(of.command, of.launcher, of.host, of.starts_by_itself);
    };
    if (draft.model.ranges.contains(component.process)) {
      element.error("process", "{} is the id of a component. Give the process another name.", quote(component.process));
    } else if (launch(first) != launch(component)) {
      element.error("process", "this shares the process {} with {}. Give both one command, launcher, host and start.",
                    quote(component.process), first.id);
    }
  }
}

}  // namespace steer::schema
