#include "clients/viewer/window/studio.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/viewer/drawing/painter.hpp"

namespace steer::viewer {
namespace {

using namespace std::chrono_literals;
using Kind = client::Error::Kind;

struct Painting {
  bool takes_frame = false;
  Pixel probe{-1, -1};
};

}  // namespace

Studio::Studio(const Origin& origin, Settings settings) : settings_(std::move(settings)) {
  client::Options options = origin.options;
  options.wait_for_job = true;
  options.interrupted = [this] {
    const std::lock_guard lock(mutex_);
    return gives_orders() && (stopping_ || fetching_ != settings_.id);
  };
  options.on_wait = [this](const std::string& what) {
    tell([&](News& news) {
      if (!news.catalogue && news.note.empty()) cli::complain(what);
      news.note = what;
    });
  };
  source_ = origin.recording ? recording_source(fetchers_, *origin.recording)
                             : job_source(fetchers_, options, origin.selection.at);
  fetcher_ = std::make_unique<Fetcher>(fetchers_, *source_, origin.selection, true);
  const auto guarded = [this](void (Studio::*work)()) {
    try {
      (this->*work)();
    } catch (const std::exception& failure) {
      Launch::abort(failure.what());
    }
  };
  fetching_thread_ = std::thread(guarded, &Studio::fetch_frames);
  painting_thread_ = std::thread(guarded, &Studio::paint_frames);
}

Studio::~Studio() {
  tell([this](News&) { stopping_ = true; });
  fetching_thread_.join();
  painting_thread_.join();
}

void Studio::tell(const std::function<void(News&)>& change) {
  const std::lock_guard lock(mutex_);
  change(news_);
  ++news_.version;
  changed_.notify_all();
}

void Studio::order(const Settings& settings, const std::optional<Pixel>& probe) {
  const std::lock_guard lock(mutex_);
  if (settings == settings_ && probe == probe_) return;
  if (settings != settings_) rest_ = {};
  settings_ = settings;
  probe_ = probe;
  order_is_new_ = true;
  changed_.notify_all();
}

void Studio::look_again() {
  const std::lock_guard lock(mutex_);
  rest_ = {};
  changed_.notify_all();
}

News Studio::news() const {
  const std::lock_guard lock(mutex_);
  return news_;
}

// Empty at the end.
std::string Studio::next_fetch() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const auto period = std::chrono::duration_cast<Clock::duration>(1s / settings_.rate);
    const Clock::time_point due = last_fetch_ + std::max<Clock::duration>(period, rest_);
    if (frame_is_new_ || !news_.fault.empty()) {
      changed_.wait(lock);
    } else if (last_fetch_ != Clock::time_point() && Clock::now() < due) {
      changed_.wait_until(lock, due);
    } else {
      last_fetch_ = Clock::now();
      fetching_ = settings_.id;
      rest_ = std::clamp(2 * rest_, 125ms, 1000ms);
      return encode(settings_);
    }
  }
  return "";
}

void Studio::fetch_frames() {
  // What is wrong before the first frame is wrong with the command line, unless the job may yet mend it.
  const auto explain = [this](const std::string& why, bool may_pass) {
    tell([&](News& news) {
      news.catalogue = fetcher_->catalogue();
      if (gives_orders() && fetching_ != settings_.id) return;  // it was given up for another datum
      (may_pass || frame_ ? news.note : news.fault) = why;
    });
  };
  for (std::string order; !(order = fetchers_.from_first(gives_orders() ? next_fetch() : "")).empty();) {
    try {
      fetch(decode(order));
    } catch (const client::Error& failure) {
      const bool has_ended = fetcher_->catalogue() && (failure.kind() == Kind::ended || failure.kind() == Kind::no_job);
      explain(has_ended ? "the job has ended. Its last frame stays until it starts again." : failure.what(),
              fetcher_->catalogue() && fetcher_->catalogue()->frames == 0);
    } catch (const base::Error& failure) {
      explain(failure.what(), false);
    }
  }
}

void Studio::fetch(const Settings& settings) {
  const auto frame = std::make_shared<const Frame>(fetcher_->fetch(settings));
  bool is_new = false;
  bool has_moved = false;
  {
    const std::lock_guard lock(mutex_);
    is_new = !frame_ || !has_same_data(*frame, *frame_);
    has_moved = is_new || frame->caption.moment.date != frame_->caption.moment.date ||
                frame->caption.catalogue->frames != frame_->caption.catalogue->frames;
    if (has_moved) frame_ = frame;
    if (!has_moved && news_.note.empty()) return;
  }
  if (has_moved) fetchers_.all_gather("");  // every process has it before any is told to paint it
  tell([&](News& news) {
    if (is_new) rest_ = {};
    frame_is_new_ = has_moved;
    news.catalogue = frame->caption.catalogue;
    news.note.clear();
  });
}

std::string Studio::next_painting() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return stopping_ || frame_is_new_ || (order_is_new_ && news_.picture); });
  if (stopping_) return "";
  order_is_new_ = false;
  const Painting painting{frame_is_new_, probe_.value_or(Pixel{-1, -1})};
  return std::string(reinterpret_cast<const char*>(&painting), sizeof painting) + encode(settings_);
}

void Studio::paint_frames() {
  Painter painter(painters_);
  std::shared_ptr<const Frame> frame;
  for (std::string order; !(order = painters_.from_first(gives_orders() ? next_painting() : "")).empty();) {
    Painting painting;
    std::memcpy(static_cast<void*>(&painting), order.data(), sizeof painting);
    if (painting.takes_frame) {
      const std::lock_guard lock(mutex_);
      frame = frame_;
    }
    const std::shared_ptr<const Picture> picture = painter.paint(frame, decode(order.substr(sizeof painting)));
    const std::string found = painter.probe(painting.probe);
    tell([&](News& news) {
      news.picture = picture;
      news.probe = found;
      news.frames += painting.takes_frame ? 1 : 0;
      frame_is_new_ &= !painting.takes_frame;
    });
  }
}

}  // namespace steer::viewer
