// Decides which frames of a recording are current, and their times in the index. Plain values, for any thread.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "xml-schema/date.hpp"

namespace steer::recorder {

// When a frame was taken.
struct Stamp {
  double time = 0;  // the frame's time, or its turn if it has no time
  schema::Date date;
  std::string loop;    // the name of the outermost loop
  std::string launch;  // differs for each start of the job, and is empty if the frame does not store it
};

class Timeline {
 public:
  struct ListedFrame {
    std::uint64_t number;
    std::uint64_t turn;
    double time;
    double listed;  // the time in the index, which differs for each frame
  };

  // Add frames in the order of recording. The first frame after a restart supersedes the frames that the job will now
  // repeat, which are at the end of the list. Returns the number of superseded frames.
  std::size_t add(std::uint64_t number, const Stamp& stamp);
  const std::vector<ListedFrame>& frames() const { return frames_; }
  // Whether an `add` since the last call has changed the listed times of earlier frames. That happens at most once.
  bool take_change_of_scale();

 private:
  // The frames of one loop are consecutive in the list.
  struct Loop {
    std::string name;
    std::size_t first;
  };

  std::size_t count_kept(const Stamp& stamp, std::uint64_t turn) const;
  void list_from(std::size_t first);
  double free_time(std::size_t position);

  std::vector<ListedFrame> frames_;
  std::vector<Loop> loops_;
  Stamp last_;
  // Maps each listed time to the end of the last search for an unused time after it. The map stays empty while the
  // times rise.
  std::map<double, double> taken_;
  bool has_tiny_times_ = false;
  bool scale_has_changed_ = false;
};

}  // namespace steer::recorder
