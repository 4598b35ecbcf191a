#include "clients/viewer/window/render_pipeline.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/viewer/drawing/painter.hpp"

namespace steer::viewer {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using Kind = client::Error::Kind;

struct PaintRequest {
  bool takes_frame = false;
  Pixel probe{-1, -1};
};

}  // namespace

RenderPipeline::RenderPipeline(const SourceOptions& input, Settings settings) : settings_(std::move(settings)) {
  client::Options options = input.options;
  options.wait_for_job = true;
  options.interrupted = [this] {
    const std::lock_guard lock(mutex_);
    return is_first_process() && (stopping_ || fetching_ != settings_.id);
  };
  options.on_wait = [this](const std::string& what) {
    update([&](RenderState& latest) {
      if (!latest.catalogue && latest.note.empty()) cli::complain(what);
      latest.note = what;
    });
  };
  source_ = input.recording ? recording_source(fetch_comm_, *input.recording)
                            : job_source(fetch_comm_, {options, std::nullopt, input.selection});
  fetcher_ = std::make_unique<Fetcher>(fetch_comm_, *source_, input.selection, true);
  const auto guarded = [this](void (RenderPipeline::*work)()) {
    try {
      (this->*work)();
    } catch (const std::exception& failure) {
      MpiSession::abort(failure.what());
    }
  };
  fetching_thread_ = std::thread(guarded, &RenderPipeline::fetch_frames);
  painting_thread_ = std::thread(guarded, &RenderPipeline::paint_frames);
}

RenderPipeline::~RenderPipeline() {
  update([this](RenderState&) { stopping_ = true; });
  fetching_thread_.join();
  painting_thread_.join();
}

void RenderPipeline::update(const std::function<void(RenderState&)>& change) {
  const std::lock_guard lock(mutex_);
  change(latest_);
  ++latest_.version;
  changed_.notify_all();
}

void RenderPipeline::set_view(const Settings& settings, const std::optional<Pixel>& probe) {
  const std::lock_guard lock(mutex_);
  if (settings == settings_ && probe == probe_) return;
  if (settings != settings_) backoff_ = {};
  settings_ = settings;
  probe_ = probe;
  view_is_new_ = true;
  changed_.notify_all();
}

void RenderPipeline::refresh() {
  const std::lock_guard lock(mutex_);
  backoff_ = {};
  changed_.notify_all();
}

RenderState RenderPipeline::latest() const {
  const std::lock_guard lock(mutex_);
  return latest_;
}

// Returns the encoded settings of the next fetch, or an empty string when the pipeline stops.
std::string RenderPipeline::next_fetch() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const auto period = std::chrono::duration_cast<Clock::duration>(1s / settings_.rate);
    const Clock::time_point due = last_fetch_ + std::max<Clock::duration>(period, backoff_);
    if (frame_is_new_ || !latest_.fault.empty()) {
      changed_.wait(lock);
    } else if (last_fetch_ != Clock::time_point() && Clock::now() < due) {
      changed_.wait_until(lock, due);
    } else {
      last_fetch_ = Clock::now();
      fetching_ = settings_.id;
      backoff_ = std::clamp(2 * backoff_, 125ms, 1000ms);
      return encode(settings_);
    }
  }
  return "";
}

void RenderPipeline::fetch_frames() {
  // An error before the first frame is fatal and means a wrong command line, unless the job may still resolve it.
  const auto explain = [this](const std::string& why, bool is_temporary) {
    update([&](RenderState& latest) {
      latest.catalogue = fetcher_->catalogue();
      if (is_first_process() && fetching_ != settings_.id) return;  // the user has chosen another datum
      (is_temporary || frame_ ? latest.note : latest.fault) = why;
    });
  };
  for (std::string message; !(message = fetch_comm_.broadcast(is_first_process() ? next_fetch() : "")).empty();) {
    try {
      fetch(decode(message));
    } catch (const client::Error& failure) {
      const bool has_ended = fetcher_->catalogue() && (failure.kind() == Kind::ended || failure.kind() == Kind::no_job);
      explain(has_ended ? "the job has ended. Its last frame stays until it starts again." : failure.what(),
              fetcher_->catalogue() && fetcher_->catalogue()->frames == 0);
    } catch (const base::Error& failure) {
      explain(failure.what(), false);
    }
  }
}

void RenderPipeline::fetch(const Settings& settings) {
  const auto frame = std::make_shared<const ViewFrame>(fetcher_->fetch(settings));
  bool is_new = false;
  bool has_moved = false;
  {
    const std::lock_guard lock(mutex_);
    is_new = !frame_ || !has_same_data(*frame, *frame_);
    has_moved = is_new || frame->caption.moment.date != frame_->caption.moment.date ||
                frame->caption.catalogue->frames != frame_->caption.catalogue->frames;
    if (has_moved) frame_ = frame;
    if (!has_moved && latest_.note.empty()) return;
  }
  if (has_moved) fetch_comm_.all_gather("");  // every process must have the frame before any is told to paint it
  update([&](RenderState& latest) {
    if (is_new) backoff_ = {};
    frame_is_new_ = has_moved;
    latest.catalogue = frame->caption.catalogue;
    latest.note.clear();
  });
}

std::string RenderPipeline::next_paint_request() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return stopping_ || frame_is_new_ || (view_is_new_ && latest_.picture); });
  if (stopping_) return "";
  view_is_new_ = false;
  const PaintRequest request{frame_is_new_, probe_.value_or(Pixel{-1, -1})};
  return std::string(reinterpret_cast<const char*>(&request), sizeof request) + encode(settings_);
}

void RenderPipeline::paint_frames() {
  Painter painter(paint_comm_);
  std::shared_ptr<const ViewFrame> frame;
  for (std::string message;
       !(message = paint_comm_.broadcast(is_first_process() ? next_paint_request() : "")).empty();) {
    PaintRequest request;
    std::memcpy(static_cast<void*>(&request), message.data(), sizeof request);
    if (request.takes_frame) {
      const std::lock_guard lock(mutex_);
      frame = frame_;
    }
    const std::shared_ptr<const Picture> picture = painter.paint(frame, decode(message.substr(sizeof request)));
    const std::string found = painter.probe(request.probe);
    update([&](RenderState& latest) {
      latest.picture = picture;
      latest.probe = found;
      latest.frames += request.takes_frame ? 1 : 0;
      frame_is_new_ &= !request.takes_frame;
    });
  }
}

}  // namespace steer::viewer
