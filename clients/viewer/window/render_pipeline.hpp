// Fetches frames on one thread and paints them on another, so that the window waits for neither the job nor VTK. The
// next frame is requested only after the last is painted. Every process has a pipeline, and the pipeline of rank 0
// controls the others. Only the main thread may call it.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "base/clock.hpp"
#include "clients/viewer/data/fetcher.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

struct RenderState {
  std::uint64_t version = 0;
  std::shared_ptr<const Catalogue> catalogue;
  std::shared_ptr<const Picture> picture;
  std::int64_t frames = 0;  // painted so far
  std::string probe;
  std::string note;   // why no frame arrives now
  std::string fault;  // why no frame will ever arrive
};

class RenderPipeline {
 public:
  RenderPipeline(const SourceOptions& input, Settings settings);
  RenderPipeline(const RenderPipeline&) = delete;
  RenderPipeline& operator=(const RenderPipeline&) = delete;
  // On the other processes, this waits until the pipeline of rank 0 is destroyed.
  ~RenderPipeline();

  bool is_first_process() const { return fetch_comm_.rank() == 0; }
  void set_view(const Settings& settings, const std::optional<Pixel>& probe);
  // Ends the back-off, because the job may now have new data.
  void refresh();
  RenderState latest() const;

 private:
  void fetch_frames();
  void fetch(const Settings& settings);
  void paint_frames();
  std::string next_fetch();
  std::string next_paint_request();
  void update(const std::function<void(RenderState&)>& change);

  Communicator fetch_comm_;
  Communicator paint_comm_;
  std::unique_ptr<FrameSource> source_;
  std::unique_ptr<Fetcher> fetcher_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Settings settings_;
  std::optional<Pixel> probe_;
  std::string fetching_;  // the id of the datum that is being fetched
  std::shared_ptr<const ViewFrame> frame_;
  bool frame_is_new_ = false;
  bool view_is_new_ = false;
  base::Clock::time_point last_fetch_;
  std::chrono::milliseconds backoff_{};  // grows while the job has nothing new
  RenderState latest_;
  bool stopping_ = false;
  std::thread fetching_thread_;
  std::thread painting_thread_;
};

}  // namespace steer::viewer
