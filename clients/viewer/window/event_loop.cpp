#include "clients/viewer/window/event_loop.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "base/clock.hpp"
#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/viewer/drawing/figure.hpp"
#include "clients/viewer/window/keys.hpp"
#include "clients/viewer/window/panel.hpp"
#include "clients/viewer/window/pointer.hpp"

namespace steer::viewer {
namespace {

using namespace std::chrono_literals;
using base::Clock;

constexpr auto between_samples = 250ms;
constexpr std::size_t samples_kept = 240;

class EventLoop {
 public:
  EventLoop(XWindow& window, RenderPipeline& pipeline, Controls& controls, client::Options options)
      : window_(window), pipeline_(pipeline), controls_(controls), options_(std::move(options)) {}

  void run_once() {
    for (const InputEvent& event : window_.events(is_stale_ ? 0ms : 15ms)) handle(event);
    follow_pipeline();
    follow_job();
    follow_message();
    pipeline_.set_view(controls_.settings, pointer_.probe());
    if (std::exchange(controls_.wants_picture, false)) save_picture();
    if (std::exchange(is_stale_, false)) draw();
  }

 private:
  int panel_width() const { return controls_.has_panel ? Panel::width : 0; }

  void handle(const InputEvent& event) {
    is_stale_ = true;
    if (event.kind == InputEvent::Kind::close) controls_.is_closing = true;
    if (event.kind == InputEvent::Kind::key) press_key(controls_, event.key);
    if (event.kind == InputEvent::Kind::resize) {
      controls_.settings.camera.size = {std::clamp(event.at[0] - panel_width(), smallest_picture[0], largest_side),
                                        std::clamp(event.at[1], smallest_picture[1], largest_side)};
    }
    pointer_.handle(event);
  }

  void follow_pipeline() {
    const RenderState before = std::exchange(controls_.latest, pipeline_.latest());
    const RenderState& latest = controls_.latest;
    if (!latest.fault.empty()) throw base::Error("{}", latest.fault);
    is_stale_ |= latest.version != before.version;
    if (!latest.picture) return;
    if (latest.picture != before.picture) {
      draw_figure(figure_.emplace(latest.picture->settings.camera.size, theme_of(latest.picture->settings).background),
                  *latest.picture);
    }
    if (!controls_.is_recording()) return;
    if (latest.picture != before.picture) remember_scalars(latest.picture->caption);
    int& frame = controls_.settings.frame;
    frame = std::min(frame, latest.catalogue->frames);
    // Playback skips a frame that cannot be read, after it has shown the error.
    const bool has_failed = !latest.note.empty() && latest.note != before.note;
    if (has_failed) controls_.show_message(latest.note, true);
    if (!controls_.is_playing || (latest.picture->caption.number != frame && !has_failed)) return;
    if (frame < latest.catalogue->frames || controls_.loops) frame = frame % latest.catalogue->frames + 1;
  }

  // The plots of a recording show the frames that have been seen, up to this one.
  void remember_scalars(const Caption& caption) {
    const bool continues = std::exchange(last_number_, caption.number) <= caption.number;
    if (!continues) controls_.history.clear();
    for (const client::Datum& scalar : caption.scalars) {
      const schema::Value value = value_of(scalar);
      cli::ScalarWatch::Series& series = controls_.history[scalar.id];
      if (std::exchange(series.date, std::to_string(caption.number)) == std::to_string(caption.number)) continue;
      series.values.push_back(schema::to_real(value));
      if (series.values.size() > samples_kept) series.values.pop_front();
      series.latest = schema::to_text(value);
    }
  }

  void attach(const Catalogue& catalogue) {
    options_.job = catalogue.name;
    if (!controls_.steering) controls_.steering = std::make_unique<Steering>(options_);
    if (controls_.has_panel)
      watch_.emplace(options_, catalogue.scalars(), between_samples, samples_kept, catalogue.let);
  }

  void check_plots(const Catalogue& catalogue) const {
    const std::vector<std::string> scalars = catalogue.scalars();
    for (const std::string& id : controls_.plots.value_or(std::set<std::string>())) {
      if (std::ranges::count(scalars, id) == 0)
        throw base::Error("--plot: no scalar is called {}. {}", base::quote(id), base::suggest(id, scalars));
    }
  }

  void follow_job() {
    const Catalogue* catalogue = controls_.latest.catalogue.get();
    if (catalogue == nullptr) return;
    if (!launch_) check_plots(*catalogue);
    if (std::exchange(launch_, catalogue->launch) != catalogue->launch && !controls_.is_recording()) attach(*catalogue);
    if (!controls_.steering) return;
    const Steering::Progress before = std::exchange(controls_.report, controls_.steering->report());
    const Steering::Progress& report = controls_.report;
    is_stale_ |= report.version != before.version;
    if (report.outcome != before.outcome || report.requests != before.requests)
      controls_.show_message(report.outcome, report.has_failed);
    const bool has_changed =
        report.status && before.status &&
        (report.status->state != before.status->state || (report.status->state == client::Status::State::paused &&
                                                          report.status->slowest.date != before.status->slowest.date));
    if (has_changed || report.requests != before.requests) pipeline_.refresh();
    if (!watch_ || Clock::now() < next_sample_) return;
    next_sample_ = Clock::now() + between_samples;
    cli::ScalarWatch::History history = watch_->history();
    const auto key = [](const auto& entry) { return std::tie(entry.first, entry.second.date, entry.second.latest); };
    is_stale_ |= !std::ranges::equal(history, controls_.history, {}, key, key) || Clock::now() < message_until_;
    controls_.history = std::move(history);
  }

  // A message that says what a request waits for stays until the request ends.
  void follow_message() {
    if (!controls_.message.empty()) {
      message_ = std::exchange(controls_.message, "");
      message_until_ = Clock::now() + (controls_.message_is_warning ? 12s : 4s);
      is_stale_ = true;
    } else if (!message_.empty() && !message_.starts_with("waiting") && Clock::now() >= message_until_) {
      message_.clear();
      is_stale_ = true;
    }
  }

  void save_picture() try {
    if (!figure_) return;
    std::string name;
    for (int i = 1; name.empty() || std::filesystem::exists(name); ++i) name = base::format("steer-view-{:03}.png", i);
    cli::OutputFile file(name);
    file.write(figure_->to_png());
    file.commit();
    controls_.show_message("saved " + name);
  } catch (const std::exception& failure) {
    controls_.show_message(failure.what(), true);
  }

  void draw_notices(Canvas& canvas, const Theme& theme) const {
    const auto [width, height] = controls_.settings.camera.size;
    int bottom = height - 34;
    const auto put = [&, max_width = width - 64](const std::string& text, Colour colour) {
      const TextStyle style{theme.text, 13, Align::left, false, max_width};
      const std::vector<std::string> lines = Canvas::wrap(text, style);
      if (lines.empty()) return;
      const int tall = 18 * static_cast<int>(lines.size()) + 12;
      const Rectangle area{18, bottom - tall,
                           (lines.size() > 1 ? max_width : std::min(Canvas::width_of(text, style), max_width)) + 26,
                           tall};
      canvas.fill(area, theme.control, 4, 0.95);
      canvas.fill({area.x, area.y, 4, tall}, colour, 2);
      for (int i = 0; i < std::ssize(lines); ++i) canvas.text({area.x + 14, area.y + 14 + 18 * i}, lines[i], style);
      bottom -= tall + 6;
    };
    if (controls_.prompt) put(controls_.prompt->question + ":  " + controls_.prompt->answer + "_", Theme::view);
    if (message_ != controls_.latest.note) put(message_, controls_.message_is_warning ? Theme::warning : Theme::good);
    put(controls_.latest.note, Theme::warning);
  }

  void draw() {
    const Theme& theme = theme_of(controls_.settings);
    const Pixel size = controls_.settings.camera.size;
    const Picture* picture = controls_.latest.picture.get();
    Canvas canvas({size[0] + panel_width(), size[1]}, theme.background);
    if (figure_) {
      const auto [width, height] = figure_->size();
      for (int y = 0; y < std::min(height, size[1]); ++y)
        std::copy_n(figure_->row(y), std::min(width, size[0]), canvas.row(y));
      if (const auto probe = pointer_.probe()) draw_probe(canvas, *picture, *probe, controls_.latest.probe);
    }
    draw_notices(canvas, theme);
    if (controls_.has_panel) panel_.draw(canvas);
    if (controls_.shows_keys) draw_keys(canvas, theme);
    window_.show(canvas, picture == nullptr
                             ? "steer view"
                             : base::format("{} at {}", title_of(picture->caption), picture->caption.moment.place));
  }

  XWindow& window_;
  RenderPipeline& pipeline_;
  Controls& controls_;
  client::Options options_;
  Panel panel_{controls_};
  Pointer pointer_{controls_, panel_};
  std::optional<Canvas> figure_;
  std::optional<cli::ScalarWatch> watch_;
  std::optional<int> launch_;
  int last_number_ = 0;
  Clock::time_point next_sample_;
  std::string message_;
  Clock::time_point message_until_;
  bool is_stale_ = true;
};

}  // namespace

void run_window(XWindow& window, RenderPipeline& pipeline, Controls& controls, const client::Options& options,
                const WindowLimits& limits) {
  const Clock::time_point opened = Clock::now();
  EventLoop loop(window, pipeline, controls, options);
  while (!controls.is_closing && !cli::was_interrupted() &&
         !(limits.frames && controls.latest.frames >= *limits.frames) &&
         !(limits.seconds && Clock::now() - opened >= *limits.seconds * 1s))
    loop.run_once();
  window.hide();
}

}  // namespace steer::viewer
