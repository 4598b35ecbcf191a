#include "clients/planner/plan/reading.hpp"

#include <algorithm>
#include <filesystem>

namespace steer::planner {

std::string PlanInput::path_of(const std::string& name) const {
  return std::filesystem::path(path_).parent_path() / name;
}

std::string PlanInput::input(const std::string& name) const {
  std::string path = path_of(name);
  if (std::error_code ignored; !std::filesystem::exists(path, ignored))
    throw Error("there is no file {}. Give its path from the plan's folder.", quote(path));
  if (std::ranges::count(plan_->files, path) == 0) plan_->files.push_back(path);
  return path;
}

std::string PlanInput::where(const Element& element) const {
  return base::format("{}:{}", path_, element.line());
}

std::vector<std::string> PlanInput::files_in(const std::string& text) const {
  std::error_code ignored;
  return std::filesystem::is_regular_file(path_of(text), ignored) ? std::vector{text} : words_in(text);
}

void PlanInput::sweep(const Element& element, const char* attribute, const Apply& apply,
                      const std::string& prefix) const {
  const auto text = element.text(attribute);
  if (!text) return;
  element.attempt(attribute, [&] {
    const auto values = std::string_view(attribute).ends_with("file") ? files_in(*text) : words_in(*text);
    if (values.empty()) throw Error("{} is empty. Give a value, or several with blanks between them.", attribute);
    if (values.size() > 1000) throw Error("{} has {} values. Give at most 1000.", attribute, values.size());
    for (const std::string& value : values) {
      if (std::string_view(attribute).ends_with("file")) input(value);
      apply(base(), value);
    }
    apply(base(), values.front());
    if (values.size() > 1) plan_->axes.push_back({{prefix + attribute, values, apply}});
  });
}

std::size_t parse_keyword(const std::string& text, const schema::Names& choices) {
  const auto found = std::ranges::find(choices, base::lower(text));
  if (found == choices.end()) throw Error("{} is not known here. {}", quote(text), base::suggest(text, choices));
  return static_cast<std::size_t>(found - choices.begin());
}

ChannelKind parse_channel(const std::string& text) {
  return static_cast<ChannelKind>(parse_keyword(text, {channel_names.begin(), channel_names.end()}));
}

}  // namespace steer::planner
