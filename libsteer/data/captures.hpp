// This process's local copies of snapshots, from their start until the client has pulled them or lost its lease.
// Used under the process's lock. The shipments that it hands out are packed with no lock.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "libsteer/data/releases.hpp"
#include "libsteer/data/storage.hpp"
#include "redistribution/shipment.hpp"

namespace steer::runtime {

using SharedShipment = std::shared_ptr<redistribution::Shipment>;
using DatumFilter = std::function<bool(schema::DatumId)>;

struct Capture {
  std::vector<schema::DatumId> data;
  std::vector<agreement::Reading> readings;
  std::map<schema::DatumId, SharedShipment> shipments;
  std::string failure;
  bool fired = false;
};

class Captures {
 public:
  Captures(const schema::Description& description, const Storage& storage, const Releases& releases,
           agreement::Rank rank, std::string endpoint);

  // Whether the copy has yet to start, and all its data is there to be copied.
  bool could_start(const agreement::Request& snapshot) const;
  // Reads the scalars and plans the fields, unless that has been done.
  Capture& start(const agreement::Request& snapshot);
  // At the snapshot's point. Returns what to report.
  Capture fire(const agreement::Request& snapshot);

  // One of the copies that still read the storage of a datum which `filter` picks, or null.
  SharedShipment unfinished(const DatumFilter& filter) const;
  SharedShipment find(agreement::Number number, schema::DatumId datum) const;
  bool has_frames_in_flight() const;

  void drop(agreement::Number number);
  void drop_all();
  // Forgets the early copies that have such a datum. If their snapshots fire, they are made again.
  void drop_unfired(const DatumFilter& filter);

  redistribution::BufferPool& pool() { return pool_; }

 private:
  void read(schema::DatumId id, const redistribution::Selection& selection, Capture& capture);

  const schema::Description* description_;
  const Storage* storage_;
  const Releases* releases_;
  agreement::Rank rank_;
  std::string endpoint_;
  redistribution::BufferPool pool_;
  std::map<agreement::Number, Capture> captures_;
};

}  // namespace steer::runtime
