// This process's copies of snapshots, kept until the client releases them or loses its lease. Any thread may call it
// under the process's lock. The copy jobs that it returns run with no lock.
#pragma once

#include <deque>

#include "libsteer/data/copier.hpp"

namespace steer::runtime {

using DatumFilter = std::function<bool(schema::DatumId)>;

class Captures {
 public:
  enum class Purpose : std::uint8_t { early, frame, lossless_frame };  // an early copy's snapshot has not fired yet

  void add(agreement::FrameId id, Capture capture, Purpose purpose);
  bool has(agreement::FrameId id) const { return kept_.contains(id); }
  // Turns an early copy into a frame. Returns false if there is no such copy.
  bool confirm(agreement::FrameId id);
  // Whether one more frame of the same size keeps the subscription within its query's limits and `total_limit`. The
  // first frame always fits.
  bool has_room(agreement::Number subscription, const wire::QueryT& query, std::int64_t total_limit) const;
  // Adds the readings to the report of a snapshot. Returns false if the readings must wait for the copy to finish.
  bool complete(agreement::Report& report);

  // Returns the copies that still read the storage of a datum that `filter` selects.
  std::vector<SharedCopyJob> unfinished(const DatumFilter& filter);
  SharedCopyJob first_unfinished();
  SharedCopyJob find(agreement::FrameId id, schema::DatumId datum) const;
  bool is_empty() const { return kept_.empty(); }
  bool has_lossless_frames() const;

  // Frame 0 means all the frames of the request.
  void drop(agreement::FrameId id);
  void drop_all();
  // Drops the early copies of any datum that `filter` selects. If their snapshots fire, they are copied again.
  void drop_early(const DatumFilter& filter);

 private:
  struct Kept {
    Capture capture;
    Purpose purpose = Purpose::frame;
    std::int64_t cell_bytes = 0;
  };
  using Entry = std::map<agreement::FrameId, Kept>::iterator;

  Entry erase(Entry entry);

  std::map<agreement::FrameId, Kept> kept_;
  std::deque<std::pair<schema::DatumId, SharedCopyJob>> running_;  // some may have finished
};

}  // namespace steer::runtime
