#include "clients/viewer/window/keys.hpp"

#include <algorithm>

namespace steer::viewer {
namespace {

struct Binding {
  const char* label;
  const char* purpose;
  std::vector<std::string> keys;
  std::function<void(Controls&, int which)> act;  // `which` is the index of the pressed key in `keys`
};

template <typename Member>
auto call(Member member) {
  return [=](Controls& controls, int) { (controls.*member)(); };
}

auto flip(bool Settings::* member) {
  return [=](Controls& controls, int) { controls.settings.*member = !(controls.settings.*member); };
}

int sign_of(int which) {
  return which % 2 == 0 ? 1 : -1;
}

const std::vector<Binding>& bindings() {
  static const std::vector<Binding> all{
      {"space", "Pause or resume", {" "}, call(&Controls::toggle_pause)},
      {"s  →", "Step", {"s", "Right"}, [](Controls& c, int) { c.step(1); }},
      {"←", "A recording's frame before", {"Left"}, [](Controls& c, int) { c.step(-1); }},
      {"n  N",
       "The next datum, or the one before",
       {"n", "N", "Tab", "ISO_Left_Tab"},
       [](Controls& c, int which) { c.next_datum(sign_of(which)); }},
      {"b", "Colour by the next column or field", {"b"}, call(&Controls::next_colours)},
      {"c", "The next component", {"c"}, call(&Controls::next_component)},
      {"x  y  z", "A slice across that axis", {"x", "y", "z"}, &Controls::toggle_slice},
      {"↑  ↓",
       "Move the slice; by ten with Page Up, Down",
       {"Up", "Down", "Prior", "Next"},
       [](Controls& c, int which) { c.move_slice(sign_of(which) * (which < 2 ? 1 : 10)); }},
      {"i", "An isosurface", {"i"}, call(&Controls::toggle_isosurface)},
      {"+  -",
       "Raise or lower its value",
       {"+", "-", "="},
       [](Controls& c, int which) { c.move_isosurface(2.0 * sign_of(which)); }},
      {"t", "Contour lines", {"t"}, call(&Controls::toggle_contours)},
      {"]  [", "More or fewer of them", {"]", "["}, [](Controls& c, int which) { c.change_contours(sign_of(which)); }},
      {"v", "The volume", {"v"}, flip(&Settings::volume)},
      {"g", "Arrows", {"g"}, flip(&Settings::glyphs)},
      {"o", "Which rank owns what", {"o"}, flip(&Settings::owners)},
      {"e", "A mesh's edges", {"e"}, flip(&Settings::edges)},
      {"f", "Fix the range, or free it", {"f"}, call(&Controls::toggle_fixed_range)},
      {"l", "A logarithmic range", {"l"}, call(&Controls::toggle_logarithm)},
      {"m", "The next colour map", {"m"}, call(&Controls::next_colour_map)},
      {"X  Y  Z",
       "Look along that axis",
       {"X", "Y", "Z"},
       [](Controls& c, int axis) { c.reset_camera(), c.settings.camera.axis = axis; }},
      {"P",
       "Perspective",
       {"P"},
       [](Controls& c, int) { c.settings.camera.perspective = !c.settings.camera.perspective; }},
      {"r", "Reset the camera", {"r"}, call(&Controls::reset_camera)},
      {":", "Type any flag", {":"}, call(&Controls::ask_for_setting)},
      {"p", "Save the picture", {"p"}, [](Controls& c, int) { c.wants_picture = true; }},
      {"w", "Print the command for this view", {"w"}, call(&Controls::print_command)},
      {"h  ?", "These keys", {"h", "?", "F1"}, [](Controls& c, int) { c.shows_keys = !c.shows_keys; }},
      {"q", "Leave the job as it is, and quit", {"q"}, [](Controls& c, int) { c.is_closing = true; }},
      {"drag", "Turn; with Shift or the middle button, pan", {}, nullptr},
      {"wheel", "Zoom", {}, nullptr}};
  return all;
}

void type(Controls& controls, Prompt prompt, const std::string& key) {
  controls.prompt.reset();
  if (key == "Escape") return;
  if (key == "Return" || key == "KP_Enter") return prompt.accept(prompt.answer);
  if (key == "BackSpace" && !prompt.answer.empty()) prompt.answer.pop_back();
  if (key.size() == 1) prompt.answer += key;
  controls.prompt = std::move(prompt);
}

}  // namespace

void press_key(Controls& controls, const std::string& key) {
  if (controls.prompt) return type(controls, *controls.prompt, key);
  if (key == "Escape") controls.shows_keys = false;
  for (const Binding& binding : bindings()) {
    if (const auto found = std::ranges::find(binding.keys, key); found != binding.keys.end())
      binding.act(controls, static_cast<int>(found - binding.keys.begin()));
  }
}

void draw_keys(Canvas& canvas, const Theme& theme) {
  constexpr int pitch = 21;
  constexpr int column_width = 390;
  const auto count = static_cast<int>(bindings().size());
  const int rows = canvas.size()[1] < count * pitch + 40 ? (count + 1) / 2 : count;
  const Pixel size{(rows < count ? 2 : 1) * column_width + 20, rows * pitch + 30};
  const Rectangle area{std::max((canvas.size()[0] - size[0]) / 2, 0), std::max((canvas.size()[1] - size[1]) / 2, 0),
                       size[0], size[1]};
  canvas.fill(area, theme.panel, 10, 0.96);
  for (int i = 0; i < count; ++i) {
    const Pixel at{area.x + i / rows * column_width + 80, area.y + 25 + i % rows * pitch};
    canvas.text(at, bindings()[i].label, {Theme::view, 13, Align::right, true});
    canvas.text({at[0] + 16, at[1]}, bindings()[i].purpose, {theme.text});
  }
}

}  // namespace steer::viewer
