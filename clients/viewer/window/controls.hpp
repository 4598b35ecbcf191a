// The window's state, and the changes that the keys and the panel make to it. Only the main thread may use it.
#pragma once

#include <set>

#include "clients/cli/program/scalar_watch.hpp"
#include "clients/viewer/window/render_pipeline.hpp"
#include "clients/viewer/window/steering.hpp"

namespace steer::viewer {

// A line that the user is typing.
struct Prompt {
  std::string question;
  std::string answer;
  std::function<void(const std::string&)> accept;
};

struct Controls {
  Settings settings;
  std::optional<std::set<std::string>> plots;  // by default, the first scalars that only the job changes
  bool has_panel = true;
  bool shows_keys = false;
  bool is_playing = true;
  bool loops = false;
  std::string command;  // the arguments that named the recording and the selection

  RenderState latest{};
  std::unique_ptr<Steering> steering{};  // of a live job, once it has been found
  Steering::Progress report{};
  cli::ScalarWatch::History history{};
  std::optional<Prompt> prompt{};
  std::string message{};
  bool message_is_warning = false;
  int slice_axis = 2;  // the axis whose slice the arrow keys move
  bool wants_picture = false;
  bool is_closing = false;

  // Null until there is something to draw.
  const schema::Datum* datum() const;
  std::optional<ColourQuantity> colours() const;
  bool is_recording() const { return latest.catalogue && latest.catalogue->frames > 0; }
  bool is_solid() const;
  bool is_plot() const { return latest.picture && latest.picture->plot; }
  Slices slices() const;

  void show_message(std::string text, bool is_warning = false);
  void toggle_pause();
  void step(int frames);
  void show(const std::string& id);
  void next_datum(int direction);
  void colour_by(const std::string& id);
  void next_colours();
  void next_component();
  void next_colour_map();
  void toggle_slice(int axis);
  void place_slice(int axis, double percentage);
  void move_slice(int cells);
  void toggle_isosurface();
  void move_isosurface(double percent);
  void toggle_contours();
  void change_contours(int more);
  void toggle_fixed_range();
  void toggle_logarithm();
  void reset_camera();
  void ask_for_setting();
  void print_command();
};

// Where a level lies in a range, from 0 to 1.
double fraction_of(const Level& level, const ValueRange& range);

}  // namespace steer::viewer
