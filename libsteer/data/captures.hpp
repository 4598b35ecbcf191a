// This process's local copies of snapshots, from their start until the client has released them or lost its lease.
// Used under the process's lock. The shipments that it hands out are worked on with no lock.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "libsteer/data/field_copy.hpp"
#include "libsteer/data/releases.hpp"
#include "libsteer/data/storage.hpp"

namespace steer::runtime {

using DatumFilter = std::function<bool(schema::DatumId)>;

class Captures {
 public:
  Captures(const schema::Description& description, const Storage& storage, const Releases& releases,
           agreement::Rank rank, std::string endpoint);

  // Whether the copy has yet to start, and all its data is there to be copied.
  bool could_start(const agreement::Request& snapshot) const;
  // Reads the scalars and plans the rest.
  void start_early(const agreement::Request& snapshot);
  // At the snapshot's point, it starts the copy unless that has been done. False if a subscription has no room for it.
  bool fire(const agreement::Request& snapshot, agreement::FrameId id, const schema::Date& date);
  // Starts the copy of what this process has of the request's first datum, whoever it is read from. Where the query
  // has no region, it is given that of this process's blocks. Throws an Error if there is nothing to copy.
  void look(agreement::Request& request);
  // Adds the readings to the report of a snapshot. False if they must wait for the copy.
  bool complete(agreement::Report& report);
  // The type, shape and coverage of those of the fields that are published here.
  std::vector<agreement::Reading> survey(const std::vector<schema::DatumId>& fields) const;

  // One of the copies that still read the storage of a datum which `filter` picks, or null.
  SharedShipment unfinished(const DatumFilter& filter) const;
  SharedShipment find(agreement::FrameId id, schema::DatumId datum) const;
  bool has_frames_in_flight() const;
  bool has_lossless_frames() const;

  // Frame 0 stands for all of the request's.
  void drop(agreement::FrameId id);
  void drop_all();
  // Forgets the early copies that have such a datum. If their snapshots fire, they are made again.
  void drop_unfired(const DatumFilter& filter);

  const std::string& endpoint() const { return endpoint_; }
  redistribution::BufferPool& pool() { return pool_; }
  FieldCopier& fields() { return fields_; }

 private:
  struct Capture {
    std::vector<schema::DatumId> data;
    std::vector<Copy> copies;
    std::string failure;
    std::size_t bytes = 0;
    std::size_t room = 0;  // for all the frames of its subscription
    bool fired = false;
    bool lossless = false;
  };
  using Entry = std::map<agreement::FrameId, Capture>::iterator;

  Capture start(const agreement::Request& snapshot, const schema::Date& date, bool from_any_rank = false);
  void read(schema::DatumId id, const wire::QueryT& query, const schema::Date& date, Capture& capture);
  bool has_room(agreement::Number subscription, const Capture& capture) const;
  Entry erase(Entry entry);

  const schema::Description* description_;
  const Storage* storage_;
  const Releases* releases_;
  agreement::Rank rank_;
  std::string endpoint_;
  redistribution::BufferPool pool_;
  FieldCopier fields_;
  std::map<agreement::FrameId, Capture> captures_;
};

}  // namespace steer::runtime
