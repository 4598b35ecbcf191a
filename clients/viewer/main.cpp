// The command line of `steer view`.
#include <CLI/CLI.hpp>
#include <iostream>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/viewer/drawing/display.hpp"
#include "clients/viewer/pictures.hpp"
#include "clients/viewer/plot/json_plot.hpp"
#include "clients/viewer/window/event_loop.hpp"

namespace steer::viewer {
namespace {

using base::quote;
using cli::UsageError;

struct ViewArguments {
  cli::Invocation invocation;
  std::vector<std::string> words;
  std::map<std::string, std::string> values;  // of the flags that were given, by name

  bool has(const std::string& name) const { return values.contains(name); }
  std::string operator[](const std::string& name) const { return has(name) ? values.at(name) : ""; }
  std::optional<int> count(const std::string& name) const {
    return has(name) ? std::optional(parse_whole("--" + name, values.at(name), 1, 1000000000)) : std::nullopt;
  }
};

void add_options(CLI::App& app, ViewArguments& arguments) {
  const auto add = [&](const std::string& group, const std::string& name, const std::string& operand,
                       const std::string& purpose) {
    const auto keep = [&arguments, name](const std::string& value) { arguments.values[name] = value; };
    const std::string names = (name == "screenshot" ? "-o,--" : "--") + name;
    CLI::Option* option = operand.empty()
                              ? app.add_flag_callback(
                                    names, [=] { keep("on"); }, purpose)
                              : app.add_option_function<std::string>(names, keep, purpose)->type_name(operand);
    const bool is_list = name == "slice" || name == "isosurface" || name == "contour-values" || name == "plot";
    (is_list ? option->join(',') : option->take_last())->group(group);
  };
  const auto keep_word = [&arguments](const std::string& word) { arguments.words.push_back(word); };
  app.add_option_function<std::string>("FOLDER", keep_word, "A recording. Leave it out for a live job")->type_name("");
  app.add_option_function<std::string>("ID", keep_word, "The datum. Default: the first that can be drawn")
      ->type_name("");
  arguments.invocation.add_job_options(app);
  arguments.invocation.add_json_option(app);
  arguments.invocation.add_selection_options(app);
  arguments.invocation.add_point_option(app);
  app.add_option("--box", arguments.invocation.box,
                 "Only the particles or a mesh's cells in these ranges. ':' is a whole axis")
      ->type_name("0:1,-2:2");
  arguments.invocation.add_definition_option(app);
  add("What is drawn", "line", "0,0:1,1", "Plot the values of a field or a mesh along this line");
  add("What is drawn", "samples", "N", "Along the line, both ends included. Default: 100");
  for (const Flag& flag : flags()) add(flag.group, flag.name, flag.operand, flag.purpose);
  const std::string files = "Pictures, with or without a display";
  add(files, "screenshot", "FILE.png", "Draw one frame, save it and exit");
  add(files, "series", "FOLDER", "Save frame-000001.png and on, until the job or the recording ends");
  add(files, "frames", "N", "Stop a series, or close the window, after this many");
  add(files, "every", "K", "In a series, each K-th turn of the job or frame of the recording");
  add(files, "lossless", "", "The job waits for a series that falls behind");
  add(files, "overwrite", "", "Replace the series that is in the folder");
  add(files, "probe", "X,Y", "Tell the value under this pixel, counted from the top left");
  add("The window", "plot", "A,B", "The scalars to plot, or none. Default: the first three that cannot be written");
  add("The window", "no-panel", "", "Leave out the side panel");
  add("The window", "keys", "", "Start with the list of keys");
  add("The window", "stopped", "", "Do not start to play a recording");
  add("The window", "loop", "", "Play a recording again and again");
  add("The window", "close-after", "SECONDS", "Close it after this long");
  add("", "plot-json", "",
      "Save the plot that is on standard input");  // for `steer probe`. With no group, it is hidden
}

void check_combination(const ViewArguments& arguments, bool is_recording) {
  const bool saves = arguments.has("screenshot") || arguments.has("series");
  const auto need = [&](std::initializer_list<const char*> names, bool holds, const char* what) {
    for (const char* name : names) {
      if (arguments.has(name) && !holds) throw UsageError("--{} is for {}. Leave it out.", name, what);
    }
  };
  need({"screenshot"}, !arguments.has("series"), "one picture, and --series for many");
  need({"every", "lossless", "overwrite"}, arguments.has("series"), "--series");
  need({"probe"}, saves, "--screenshot or --series, as a window probes under the mouse");
  need({"plot", "keys", "stopped", "loop"}, !saves, "the window");
  need({"frame", "stopped", "loop"}, is_recording, "a recording");
  need({"samples"}, arguments.has("line"), "--line");
  need({"line"}, !is_recording, "a live job");
  const cli::Invocation& given = arguments.invocation;
  if (is_recording && !given.at.empty()) throw UsageError("--at is for a live job. Leave it out.");
  if (is_recording && !given.box.empty()) throw UsageError("--box is for a live job. Give it to `steer record`.");
  if (is_recording && !given.definitions.empty())
    throw UsageError(
        "--let is for a live job, since a recording has only what was recorded. Give it to `steer record`.");
  if (arguments.has("line") && arguments["line"].empty())
    throw UsageError("--line needs two positions, as in 0,0:1,1.");
  if (arguments.has("line") && !(given.region + given.stride + given.box).empty())
    throw UsageError("--line says where to read. Leave out --region, --stride and --box.");
  if (arguments.has("screenshot") && !base::lower(arguments["screenshot"]).ends_with(".png")) {
    throw UsageError("a screenshot is a PNG file, and cannot be called {}. End the name with .png.",
                     quote(arguments["screenshot"]));
  }
  if (arguments.has("series") && arguments["series"].empty()) throw UsageError("--series needs the name of a folder.");
}

Controls controls_for(const ViewArguments& arguments, const SourceOptions& input, const Settings& settings) {
  Controls controls{settings,
                    std::nullopt,
                    !arguments.has("no-panel"),
                    arguments.has("keys"),
                    !arguments.has("stopped"),
                    arguments.has("loop"),
                    input.recording ? base::shell_word(input.recording->string()) : ""};
  const cli::Invocation& given = arguments.invocation;
  for (const auto& [name, value] : {std::pair("region", given.region),
                                    {"stride", given.stride},
                                    {"box", given.box},
                                    {"at", given.at},
                                    {"line", arguments["line"]},
                                    {"samples", arguments["samples"]}}) {
    if (!value.empty()) controls.command += base::format(" --{}={}", name, base::shell_word(value));
  }
  for (const std::string& definition : given.definitions) controls.command += " --let=" + base::shell_word(definition);
  if (!arguments.has("plot")) return controls;
  std::set<std::string>& plots = controls.plots.emplace();
  for (const std::string_view id : base::split(arguments.values.at("plot"), ',')) plots.emplace(base::trim(id));
  plots.erase("none");
  return controls;
}

void report(const ViewResult& outcome, const ViewArguments& arguments) {
  cli::Json json = cli::Json::object();
  if (const Picture* last = outcome.last.get()) {
    const Caption& caption = last->caption;
    json = client::to_json(caption.moment);
    json["id"] = caption.datum->id;
    json.update(
        {{"range", last->legend.scale.range()}, {"fetched", caption.fetched}, {"coarseness", caption.coarseness}});
    if (caption.time) json["time"] = cli::real_to_json(*caption.time);
  }
  json["frames"] = outcome.frames;
  if (arguments.has("series")) json["dropped"] = outcome.dropped;
  if (arguments.has("probe")) json["probe"] = outcome.probe;
  if (arguments.invocation.json) return cli::print_json(json);
  if (!outcome.last) return;
  const Caption& caption = outcome.last->caption;
  if (arguments.has("screenshot")) {
    cli::print(base::format("saved {} at {} as {}", caption.datum->id, caption.moment.place, arguments["screenshot"]));
  } else if (arguments.has("series")) {
    cli::print(base::format("saved {} picture{} of {}, up to {}, in {}", outcome.frames, outcome.frames == 1 ? "" : "s",
                            caption.datum->id, caption.moment.place, arguments["series"]));
    if (outcome.dropped > 0)
      cli::print(base::format("{} frames were dropped. With --lossless the job would wait.", outcome.dropped));
  }
  if (arguments.has("probe")) cli::print(outcome.probe.empty() ? "nothing is drawn at that pixel" : outcome.probe);
}

int view(const ViewArguments& arguments) {
  SourceOptions input{arguments.invocation.client_options(), std::nullopt, arguments.invocation.selection()};
  std::span<const std::string> words = arguments.words;
  if (words.size() == 2 || (words.size() == 1 && arguments.invocation.job.empty() && is_recording(words[0]))) {
    input.recording = words[0];
    words = words.subspan(1);
  }
  Settings settings{words.empty() ? "" : words[0]};
  for (const Flag& flag : flags()) {
    if (arguments.has(flag.name)) set_flag(settings, flag.name, arguments[flag.name]);
  }
  check_combination(arguments, input.recording.has_value());
  input.selection.probes = cli::parse_probes({}, arguments["line"], arguments["samples"]);
  if (arguments.has("plot-json")) {
    if (!arguments.has("screenshot")) throw UsageError("--plot-json needs a file for the picture. Add -o FILE.png.");
    save_json_plot(std::cin, settings, !arguments.has("size"), arguments["screenshot"]);
    return 0;
  }
  SaveOptions saving{arguments["screenshot"],  arguments["series"],       arguments.count("frames"),
                     arguments.count("every"), arguments.has("lossless"), arguments.has("overwrite")};
  if (arguments.has("probe")) {
    const Pixel pixel = saving.probe.emplace(parse_pixel("--probe", arguments["probe"], ','));
    const auto [width, height] = settings.camera.size;
    if (pixel[0] >= width || pixel[1] >= height)
      throw UsageError("--probe cannot be {}, in a picture of {}x{}. Give a pixel inside it.",
                       quote(arguments["probe"]), width, height);
  }
  WindowLimits limits{std::nullopt, saving.frames};
  if (arguments.has("close-after")) limits.seconds = cli::parse_seconds("--close-after", arguments["close-after"]);

  // Connect to the window's display, and start a virtual one, before MPI starts its threads. Only rank 0 uses the
  // window.
  const bool saves = arguments.has("screenshot") || arguments.has("series");
  const std::unique_ptr<XWindow> window = saves ? nullptr : XWindow::connect();
  const auto need_window = [&] {
    if (saves || window) return;
    throw base::Error(
        "there is no display to open a window on. Set DISPLAY (with ssh, -X), or use --screenshot FILE.png.");
  };
  if (!MpiSession::is_parallel()) need_window();
  std::optional<VirtualDisplay> virtual_display;
  if (!has_display()) virtual_display.emplace();
  const MpiSession mpi;
  const Communicator comm;
  try {
    comm.run_on_first([&] { need_window(); });
    ViewResult outcome;
    if (saves) {
      outcome = save_pictures(comm, input, settings, saving);
    } else if (RenderPipeline pipeline(input, settings); pipeline.is_first_process()) {
      Controls controls = controls_for(arguments, input, settings);
      run_window(*window, pipeline, controls, input.options, limits);
      outcome = {controls.latest.picture, controls.latest.frames};
    }
    if (comm.rank() == 0) report(outcome, arguments);
  } catch (const std::exception&) {
    if (comm.rank() == 0) throw;  // rank 0 reports the error for all processes
  }
  return 0;
}

}  // namespace
}  // namespace steer::viewer

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only a fault in the table of options throws
  steer::viewer::ViewArguments arguments;
  CLI::App app("Show and steer a live job, play a recording, or save pictures of either.", "steer view");
  app.footer(
      "In the window, h lists the keys. Under mpirun, the processes share the drawing.\n"
      "Example: steer view temperature --range 20:100 --screenshot now.png");
  steer::viewer::add_options(app, arguments);
  return steer::cli::run_program(app, argc, argv, [&] { return steer::viewer::view(arguments); });
}
