#include "clients/viewer/plot/json_plot.hpp"

#include <nlohmann/json.hpp>

#include "base/error.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/viewer/plot/plot.hpp"

namespace steer::viewer {
namespace {

using nlohmann::json;

[[noreturn]] void refuse_part(const std::string& name, const json& value, const char* remedy) {
  // The text of a list or an object could be of any length and depth.
  const std::string text = value.is_structured()
                               ? base::format("{} {}", value.empty() ? "an empty" : "an", value.type_name())
                               : value.dump().substr(0, 60);
  throw base::Error("the plot's {} cannot be {}. Give {}.", name, value.is_null() ? "missing" : text, remedy);
}

const json& member_of(const json& object, const char* key) {
  static const json missing;
  return object.contains(key) ? object.at(key) : missing;
}

std::string text_in(const json& object, const std::string& path, const char* key) {
  const json& value = member_of(object, key);
  if (!value.is_null() && !value.is_string()) refuse_part(path + key, value, "a string");
  return value.is_null() ? "" : value.get<std::string>();
}

std::vector<double> numbers_in(const json& object, const std::string& path, const char* key) {
  const json& list = member_of(object, key);
  if (!list.is_array()) refuse_part(path + key, list, "an array of numbers");
  std::vector<double> numbers;
  numbers.reserve(list.size());
  for (const json& item : list) {
    if (item.is_number()) {
      numbers.push_back(item.get<double>());
    } else if (item == "NaN" || item == "Infinity" || item == "-Infinity") {
      numbers.push_back(NAN);
    } else {
      refuse_part(base::format("{}{}[{}]", path, key, numbers.size()), item,
                  R"(a number, "NaN", "Infinity" or "-Infinity")");
    }
  }
  return numbers;
}

Plot read_plot(std::istream& input) {
  json whole;
  try {
    whole = json::parse(input);
  } catch (const json::exception& failure) {
    throw base::Error(R"(the plot is not JSON: {}. Give an object with "x" and "curves".)", failure.what());
  }
  if (!whole.is_object()) refuse_part("JSON", whole, R"(an object with "x" and "curves")");
  Plot plot{text_in(whole, "", "title"),
            text_in(whole, "", "x_label"),
            numbers_in(whole, "", "x"),
            {},
            text_in(whole, "", "x_units")};
  const json& curves = member_of(whole, "curves");
  if (!curves.is_array() || curves.empty()) refuse_part("curves", curves, "an array of one curve or more");
  for (const json& curve : curves) {
    const std::string name = base::format("curves[{}]", plot.curves.size());
    if (!curve.is_object()) refuse_part(name, curve, R"(an object with "label" and "values")");
    const std::string path = name + ".";
    plot.curves.push_back(
        {text_in(curve, path, "label"), text_in(curve, path, "units"), numbers_in(curve, path, "values")});
    if (const std::size_t count = plot.curves.back().values.size(); count != plot.x.size())
      throw base::Error("the plot's {} has {} values, and x has {}. Give one for each x.", name, count, plot.x.size());
  }
  return plot;
}

}  // namespace

void save_json_plot(std::istream& input, Settings settings, bool may_grow, const std::string& file) {
  const Plot plot = read_plot(input);
  const int least = least_height_of(plot);
  int& height = settings.camera.size[1];
  if (may_grow) height = std::min(std::max(height, least), largest_side);
  if (height < least) {
    throw base::Error("the plot has a panel for each unit, and needs a height of {} pixels, not {}. Give {}.", least,
                      height, least > largest_side ? "fewer curves" : "a larger --size, or fewer curves");
  }
  Canvas canvas(settings.camera.size, theme_of(settings).background);
  draw_plot(canvas, plot, settings);
  cli::OutputFile output(file);
  output.write(canvas.to_png());
  output.commit();
}

}  // namespace steer::viewer
