#include "clients/viewer/pictures.hpp"

#include <unistd.h>

#include <thread>
#include <utility>

#include "base/clock.hpp"
#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/viewer/canvas/ticks.hpp"
#include "clients/viewer/data/fetcher.hpp"
#include "clients/viewer/drawing/figure.hpp"
#include "clients/viewer/drawing/painter.hpp"

namespace steer::viewer {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using base::Clock;
using base::quote;

// Returns the pictures of an earlier series in the folder. They are removed only when the first new picture is ready.
std::vector<fs::path> prepare_folder(const SaveOptions& saving) {
  std::error_code failure;
  fs::create_directories(saving.series, failure);
  if (failure) throw base::Error("cannot make the folder {}: {}.", quote(saving.series), failure.message());
  std::vector<fs::path> earlier;
  for (const fs::path& file : fs::directory_iterator(saving.series)) {
    const std::string stem = file.stem().string();
    if (file.extension() == ".png" && stem.starts_with("frame-") && base::parse_count(stem.substr(6)))
      earlier.push_back(file);
  }
  if (!earlier.empty() && !saving.overwrite)
    throw base::Error("{} already has a series. Name another folder, or give --overwrite.", quote(saving.series));
  return earlier;
}

void save(const Picture& picture, const SaveOptions& saving, const std::string& probe, const std::string& name) {
  Canvas canvas(picture.settings.camera.size, theme_of(picture.settings).background);
  draw_figure(canvas, picture);
  if (saving.probe) draw_probe(canvas, picture, *saving.probe, probe);
  cli::OutputFile file(name);
  file.write(canvas.to_png());
  file.commit();
}

// A window keeps unusable settings for the next datum. A saved picture would silently lack them, so they are errors.
void check_layers(const Settings& settings, const Caption& caption) {
  const schema::Datum& datum = *caption.datum;
  const auto need = [&](bool is_asked, bool is_possible, const char* flag, const char* what) {
    if (is_asked && !is_possible)
      throw base::Error("{} needs {}, which {} is not. Leave it out.", flag, what, datum.id);
  };
  for (const auto& [is_asked, flag] : {std::pair(settings.slices != Slices{}, "--slice"),
                                       {settings.volume, "--volume"},
                                       {!settings.isosurfaces.empty(), "--isosurface"},
                                       {settings.contours > 0, "--contours"},
                                       {!settings.contour_values.empty(), "--contour-values"},
                                       {!settings.contour_by.empty(), "--contour-by"},
                                       {settings.glyphs, "--glyphs"},
                                       {settings.owners, "--owners"}}) {
    if (is_asked && !caption.line.empty())
      throw base::Error("{} cannot be shown in the plot of a --line. Leave one of them out.", flag);
  }
  if (settings.slices != Slices{} && datum.kind == schema::DatumKind::particles)
    throw base::Error(
        "--slice needs a 3-D field or mesh, which {} is not. For a slab of particles, give one as in --box "
        ":,:,0.4:0.6.",
        datum.id);
  const bool has_block = caption.plan && caption.plan->has_block;
  const char* block = caption.plan && datum.dimension == 3 ? "a field that is over one cell thick" : "a 3-D field";
  const bool is_mesh = datum.kind == schema::DatumKind::mesh;
  need(settings.volume, has_block, "--volume", block);
  need(!settings.isosurfaces.empty(), has_block || (is_mesh && datum.dimension == 3), "--isosurface",
       caption.plan && datum.dimension == 3 ? block : "a 3-D field or mesh");
  need(!settings.contour_by.empty(), is_mesh, "--contour-by", "a mesh");
  const char* contours = settings.contours > 0 ? "--contours" : "--contour-values";
  need(!settings.contour_levels().empty(), datum.kind != schema::DatumKind::particles, contours, "a field or a mesh");
  for (const auto& [is_asked, flag] : {std::pair(!settings.contour_levels().empty(), contours),
                                       {settings.glyphs, "--glyphs"},
                                       {settings.owners, "--owners"}}) {
    if (is_asked && caption.is_plot())
      throw base::Error("{} cannot be shown in a plot, which is how {} is drawn. Leave it out{}.", flag, datum.id,
                        datum.dimension > 1 ? ", or give --camera z for a picture of the cells" : "");
  }
  need(settings.slices != Slices{}, datum.dimension == 3, "--slice", "a 3-D field or mesh");
  need(settings.glyphs, caption.vectors.has_value(), "--glyphs", "data with vectors of 2 or 3 components");
  need(settings.owners, caption.has_owners, "--owners", "live data, or recorded particles or cells");
  for (std::size_t axis = 0; caption.plan && axis < 3; ++axis) {
    const auto [low, high] = caption.plan->axes[axis].bounds();
    const double rounding = (high - low) * 1e-9;
    if (const auto& slice = settings.slices[axis];
        slice && !slice->is_percentage && (slice->value < low - rounding || slice->value > high + rounding)) {
      throw base::Error("the slice at {} = {} misses {}. Give a coordinate from {} to {}, or a percentage.",
                        axis_names[axis], slice->value, datum.id, low, high);
    }
  }
}

// These checks need what only the painter finds out about the cells.
void check_contours(const Picture& picture) {
  const std::string& id = picture.caption.datum->id;
  if (!picture.settings.isosurfaces.empty() && picture.legend.isovalues.empty())
    throw base::Error("--isosurface needs 3-D cells, and {} has none. Use --contours for lines on its faces.", id);
  if (!picture.settings.contour_levels().empty() && picture.legend.line_values.empty())
    throw base::Error("contour lines need a slice of {}, and this picture has none. Add one, as in --slice z.", id);
}

// A later frame may have these values, so this is only a warning.
void warn_of_empty_contours(const Picture& picture) {
  const Legend& legend = picture.legend;
  const auto [low, high] = legend.isorange;
  for (const auto& [values, what] :
       {std::pair(&legend.isovalues, "isosurface"), {&legend.line_values, "contour line"}}) {
    for (const double value : *values) {
      if (value < low || value > high)
        cli::complain(base::format("there is no {} at {}, since {} lies from {} to {}.", what, value,
                                   picture.caption.contoured.id, text_within(low, {low, high}, 4),
                                   text_within(high, {low, high}, 4)));
    }
  }
}

// Times how long a series has had no new frame. A paused job answers at once, so the client's timeout never expires.
class IdleTimer {
 public:
  explicit IdleTimer(const client::Options& options) : timeout_(options.timeout) {}

  void check(const client::Moment& moment) {
    const client::Seconds waited = Clock::now() - since_;
    if (timeout_ && waited > *timeout_) {
      throw base::Error("timed out after {} s, while the job is paused at {}. The pictures so far are kept.",
                        timeout_->count(), moment.place);
    }
    if (waited > 1s && !std::exchange(has_warned_, true))
      cli::complain(base::format("waiting for the job, which is paused at {}. It needs `steer step` or `steer resume`.",
                                 moment.place));
  }

 private:
  std::optional<client::Seconds> timeout_;
  Clock::time_point since_ = Clock::now();
  bool has_warned_ = false;
};

// This call is collective. It returns false if the user has interrupted the viewer.
bool wait_until(const Communicator& comm, Clock::time_point due) {
  while (comm.rank() == 0 && !cli::was_interrupted() && Clock::now() < due)
    std::this_thread::sleep_until(std::min(due, Clock::now() + 50ms));
  return comm.broadcast(cli::was_interrupted() ? "stop" : "").empty();
}

}  // namespace

ViewResult save_pictures(const Communicator& comm, const SourceOptions& input, Settings settings,
                         const SaveOptions& saving) {
  const bool is_series = !saving.series.empty();
  std::optional<client::Schedule> schedule;
  if (saving.every || saving.lossless)
    schedule = {static_cast<std::uint64_t>(saving.every.value_or(1)), saving.lossless};
  const std::unique_ptr<FrameSource> source =
      input.recording ? recording_source(comm, *input.recording) : job_source(comm, input, schedule);
  std::vector<fs::path> earlier;
  comm.run_on_first([&] {
    if (is_series) earlier = prepare_folder(saving);
    if (!is_series) const cli::OutputFile trial(saving.screenshot);
  });

  Fetcher fetcher(comm, *source, input.selection);
  Painter painter(comm);
  ViewResult outcome;
  IdleTimer pause_timer(input.options);
  const auto period =
      std::chrono::duration_cast<Clock::duration>(input.recording || schedule ? 0s : 1s / settings.rate);
  const auto is_complete = [&] { return is_series ? saving.frames == outcome.frames : outcome.frames == 1; };
  for (Clock::time_point due; !is_complete() && (outcome.frames == 0 || wait_until(comm, due));) {
    due = Clock::now() + period;
    std::shared_ptr<const ViewFrame> frame;
    try {
      frame = std::make_shared<const ViewFrame>(fetcher.fetch(settings));
    } catch (const client::Error& failure) {
      const bool was_stopped = !comm.broadcast(cli::was_interrupted() ? "stop" : "").empty();
      if (outcome.frames > 0 && (failure.kind() == client::Error::Kind::ended || was_stopped)) break;
      throw;
    }
    const Caption& caption = frame->caption;
    check_layers(settings, caption);
    if (input.recording && settings.frame > caption.number) {
      if (outcome.frames > 0) break;
      if (settings.frame != last_frame)
        throw base::Error("--frame cannot be {}, as the recording has {} frames. Give one of them, or last.",
                          settings.frame, caption.number);
    }
    if (!input.recording && outcome.last && caption.moment.date == outcome.last->caption.moment.date &&
        caption.release == outcome.last->caption.release) {
      comm.run_on_first([&] { pause_timer.check(caption.moment); });
      due += 500ms;
      continue;
    }
    try {
      outcome.last = painter.paint(frame, settings);
      if (saving.probe) outcome.probe = painter.probe(*saving.probe);
    } catch (const std::exception& failure) {
      MpiSession::abort(failure.what());
    }
    check_contours(*outcome.last);
    pause_timer = IdleTimer(input.options);
    if (outcome.frames == 0 && comm.rank() == 0) warn_of_empty_contours(*outcome.last);
    ++outcome.frames;
    outcome.dropped = source->dropped();
    comm.run_on_first([&] {
      for (const fs::path& file : std::exchange(earlier, {})) fs::remove(file);
      const std::string numbered = fs::path(saving.series) / base::format("frame-{:06}.png", outcome.frames);
      save(*outcome.last, saving, outcome.probe, is_series ? numbered : saving.screenshot);
      if (is_series && isatty(STDERR_FILENO) != 0)
        std::fputs(base::format("{} pictures\r", outcome.frames).c_str(), stderr);
    });
    if (input.recording) settings.frame = caption.number + saving.every.value_or(1);
  }
  return outcome;
}

}  // namespace steer::viewer
