// This process's local copies of snapshots, from their start until the client has released them or lost its lease.
// Used under the process's lock. The shipments that it hands out are worked on with no lock.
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
  // An early copy becomes a frame. False if there is none.
  bool confirm(agreement::FrameId id);
  // Whether another frame like its last would keep the subscription within that many bytes of cells, and in all.
  // One frame always has room.
  bool has_room(agreement::Number subscription, std::uint64_t of_cells, std::int64_t in_all) const;
  // Adds the readings to the report of a snapshot. False if they must wait for the copy.
  bool complete(agreement::Report& report);

  // The copies that still read the storage of a datum which `filter` picks, or the first of all.
  std::vector<SharedCopyJob> unfinished(const DatumFilter& filter);
  SharedCopyJob first_unfinished();
  SharedCopyJob find(agreement::FrameId id, schema::DatumId datum) const;
  bool is_empty() const { return kept_.empty(); }
  bool has_lossless_frames() const;

  // Frame 0 stands for all of the request's.
  void drop(agreement::FrameId id);
  void drop_all();
  // Forgets the early copies that have such a datum. If their snapshots fire, they are made again.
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
