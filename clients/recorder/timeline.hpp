// Which frames of a recording are current, and at what times the index lists them. Plain values, for any thread.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "xml-schema/date.hpp"

namespace steer::recorder {

// When a frame was taken.
struct Stamp {
  double time = 0;  // the frame's, or else its turn
  schema::Date date;
  std::string loop;    // the outermost
  std::string launch;  // differs from one start of the job to the next. Empty if the frame does not say
};

class Timeline {
 public:
  struct Frame {
    std::uint64_t number;
    std::uint64_t turn;
    double time;
    double listed;  // no other frame's is the same
  };

  // Frames come in the order of recording. The first after a restart supersedes those that the job will now repeat,
  // which are the last of the list. Returns how many it has superseded.
  std::size_t add(std::uint64_t number, const Stamp& stamp);
  const std::vector<Frame>& frames() const { return frames_; }
  // Whether an `add` since the last call has changed the listed times of earlier frames. That happens at most once.
  bool take_change_of_scale();

 private:
  // The frames of one loop, which lie together.
  struct Loop {
    std::string name;
    std::size_t first;
  };

  std::size_t count_kept(const Stamp& stamp, std::uint64_t turn) const;
  void list_from(std::size_t first);
  double free_time(std::size_t position);

  std::vector<Frame> frames_;
  std::vector<Loop> loops_;
  Stamp last_;
  // Each listed time, and where the search for a free one after it has last ended. It stays empty for as long as the
  // frames come in rising order.
  std::map<double, double> taken_;
  bool has_tiny_times_ = false;
  bool scale_has_changed_ = false;
};

}  // namespace steer::recorder
