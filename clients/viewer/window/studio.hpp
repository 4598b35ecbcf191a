// Fetches frames on one thread and paints them on another, so that the window waits for neither the job nor VTK. The
// next frame is asked for only when the last has been painted. Every process has one, and the first one's gives the
// orders. The main thread makes the calls.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "clients/viewer/data/fetcher.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

struct News {
  std::uint64_t version = 0;
  std::shared_ptr<const Catalogue> catalogue;
  std::shared_ptr<const Picture> picture;
  std::int64_t frames = 0;  // painted so far
  std::string probe;
  std::string note;   // why no frame comes
  std::string fault;  // why none ever will
};

class Studio {
 public:
  Studio(const Origin& origin, Settings settings);
  Studio(const Studio&) = delete;
  Studio& operator=(const Studio&) = delete;
  // On the other processes it waits until the first one's is destroyed.
  ~Studio();

  bool gives_orders() const { return fetchers_.rank() == 0; }
  void order(const Settings& settings, const std::optional<Pixel>& probe);
  // The job may have new data, though it had none when last asked.
  void look_again();
  News news() const;

 private:
  using Clock = std::chrono::steady_clock;

  void fetch_frames();
  void fetch(const Settings& settings);
  void paint_frames();
  std::string next_fetch();
  std::string next_painting();
  void tell(const std::function<void(News&)>& change);

  Crew fetchers_;
  Crew painters_;
  std::unique_ptr<Source> source_;
  std::unique_ptr<Fetcher> fetcher_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Settings settings_;
  std::optional<Pixel> probe_;
  std::string fetching_;  // the id
  std::shared_ptr<const Frame> frame_;
  bool frame_is_new_ = false;
  bool order_is_new_ = false;
  Clock::time_point last_fetch_;
  std::chrono::milliseconds rest_{};  // grows while the job has nothing new
  News news_;
  bool stopping_ = false;
  std::thread fetching_thread_;
  std::thread painting_thread_;
};

}  // namespace steer::viewer
