// `steer view`: the command line, and the window's event loop.
#include <vtkCallbackCommand.h>
#include <vtkInteractorStyleImage.h>
#include <vtkInteractorStyleTrackballCamera.h>
#include <vtkRenderWindowInteractor.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "clients/cli/invocation.hpp"
#include "clients/cli/json.hpp"
#include "clients/cli/output_file.hpp"
#include "clients/viewer/display.hpp"
#include "clients/viewer/feed.hpp"
#include "clients/viewer/scene.hpp"
#include "xml-schema/text.hpp"

namespace steer::viewer {
namespace {

using schema::quote;
using schema::say;

struct Arguments {
  cli::Invocation invocation;
  std::string id;
  std::string screenshot;
  std::string range;
  std::string close_after;
};

std::optional<Range> parse_range(const std::string& text) {
  if (text.empty()) return std::nullopt;
  const auto [low, high] = cli::parse_interval("--range", text);
  return Range{low, high};
}

std::string choose_field(client::Job& job, const std::string& wanted) {
  const std::vector<client::DatumInfo> data = job.data();
  std::vector<std::string> drawable;
  for (const client::DatumInfo& datum : data) {
    if (datum.kind == client::Datum::Kind::field && (datum.dimension == 2 || datum.dimension == 3))
      drawable.push_back(datum.id);
  }
  if (drawable.empty())
    throw schema::Error("the job {} has no 2-D or 3-D field to draw. Use `steer get`.", quote(job.info().name));
  if (wanted.empty()) return drawable.front();
  if (std::ranges::count(drawable, wanted) != 0) return wanted;
  throw schema::Error("no 2-D or 3-D field is called {}. {}", quote(wanted), schema::suggest(wanted, drawable));
}

void observe(vtkObject& subject, unsigned long event, std::function<void()>& observer) {
  const vtkNew<vtkCallbackCommand> command;
  command->SetClientData(&observer);
  command->SetCallback(
      [](vtkObject*, unsigned long, void* function, void*) { (*static_cast<std::function<void()>*>(function))(); });
  subject.AddObserver(event, command);
}

void run_window(Scene& scene, Feed& feed, std::optional<double> seconds) {
  const vtkNew<vtkRenderWindowInteractor> interactor;
  interactor->SetRenderWindow(&scene.window());
  if (scene.is_flat()) {
    interactor->SetInteractorStyle(vtkNew<vtkInteractorStyleImage>());
  } else {
    interactor->SetInteractorStyle(vtkNew<vtkInteractorStyleTrackballCamera>());
  }
  const auto opened = std::chrono::steady_clock::now();
  // VTK 9.1's own way out closes the display, which its event loop then goes on using.
  std::function<void()> close = [&] { interactor->SetDone(true); };
  std::function<void()> on_timer = [&] {
    const std::chrono::duration<double> open_for = std::chrono::steady_clock::now() - opened;
    if (cli::was_interrupted() || (seconds && open_for.count() >= *seconds)) return close();
    Feed::News news = feed.take();
    try {
      if (news.frame) scene.show(std::move(*news.frame));
    } catch (const schema::Error& failure) {
      news.note = failure.what();
    }
    scene.note(news.note);
  };
  observe(*interactor, vtkCommand::TimerEvent, on_timer);
  observe(*interactor, vtkCommand::ExitEvent, close);
  interactor->Initialize();
  interactor->CreateRepeatingTimer(30);
  interactor->Start();
}

void save_picture(const Arguments& arguments, const std::string& job, const client::Snapshot& frame,
                  std::optional<Range> range) {
  cli::OutputFile file(arguments.screenshot);
  std::optional<VirtualDisplay> stand_in;
  if (!has_display()) stand_in.emplace();
  Scene scene(job, range, false);
  scene.show(frame);
  file.write(scene.to_png());
  file.commit();
  const auto& [date, place] = frame.moment;
  if (arguments.invocation.json) return cli::print_json({{"date", date}, {"place", place}});
  cli::print(say("saved {} at {}, date {}, as {}", frame.data.front().id, place, date, arguments.screenshot));
}

int view(const Arguments& arguments) {
  const std::optional<Range> range = parse_range(arguments.range);
  const client::Selection selection = arguments.invocation.selection();
  std::optional<double> seconds;
  if (!arguments.close_after.empty()) seconds = cli::parse_seconds("--close-after", arguments.close_after);
  if (!arguments.screenshot.empty() && !schema::lower(arguments.screenshot).ends_with(".png")) {
    throw cli::UsageError(say("a screenshot is a PNG file, and cannot be called {}. End the name with .png.",
                              quote(arguments.screenshot)));
  }
  client::Options options = arguments.invocation.client_options();
  std::optional<client::Job> job(options);
  options.job = job->info().name;
  const std::string id = choose_field(*job, arguments.id);
  if (arguments.screenshot.empty() && !has_display()) {
    throw schema::Error(
        "there is no display with OpenGL to open a window on. Set DISPLAY (with ssh, -X), or use --screenshot "
        "FILE.png.");
  }
  client::Snapshot frame = job->get({id}, selection);
  job.reset();

  if (!arguments.screenshot.empty()) {
    save_picture(arguments, options.job, frame, range);
    return 0;
  }
  Scene scene(options.job, range, true);
  scene.show(std::move(frame));
  Feed feed(options, id, selection);
  run_window(scene, feed, seconds);
  return 0;
}

}  // namespace
}  // namespace steer::viewer

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only a fault in the table of options throws
  steer::viewer::Arguments arguments;
  CLI::App app("Show a live 2-D or 3-D field in a window, or save a picture of it.", "steer view");
  app.footer(
      "The wheel zooms, the middle button pans, the left one turns a 3-D field, and q closes the window.\n"
      "Example: steer view temperature --range 20:100 --screenshot now.png");
  app.add_option("ID", arguments.id, "The field. Default: the first with 2 or 3 axes");
  app.add_option("--screenshot", arguments.screenshot, "Draw one frame, save it and exit. Needs no display")
      ->type_name("FILE.png");
  app.add_option("--range", arguments.range, "The values at the ends of the colour bar. Default: each frame's own")
      ->type_name("LOW:HIGH");
  app.add_option("--close-after", arguments.close_after, "Close the window after this long")->type_name("SECONDS");
  arguments.invocation.add_selection_options(app);
  arguments.invocation.add_job_options(app);
  arguments.invocation.add_json_option(app);
  return steer::cli::run_program(app, argc, argv, [&] { return steer::viewer::view(arguments); });
}
