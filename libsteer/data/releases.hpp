// Keeps each datum's release: the date at which the datum last stopped changing.
//
// The simulation's thread records the end of a protected stretch with no lock, before it passes the point. The steering
// thread reads a release only while that datum is accessible, so the two threads never touch one record at once.
#pragma once

#include <cstdint>
#include <vector>

#include "libsteer/agreement/handshake.hpp"
#include "libsteer/agreement/messages.hpp"

namespace steer::runtime {

class Releases {
 public:
  explicit Releases(const schema::Description& description);

  // `from` is the scope before the point.
  void pass(schema::PointId point, schema::NodeId from, std::uint32_t loops, const agreement::Turns& turns) {
    for (Record* record : may_end_[point]) {
      if (!(*record->scopes)[from]) continue;
      record->point = point;
      for (std::uint32_t loop = 0; loop < loops; ++loop) record->turns[loop] = turns[loop];
    }
  }

  // Call these two under the process's lock.
  void mutate(const agreement::Request& mutation, const schema::Date& date);
  // `date` is the snapshot's date. It is the release of a datum that may have changed anywhere.
  agreement::Release of(schema::DatumId datum, const schema::Date& date, bool has_just_changed) const;

 private:
  // Shared by all data that is protected in the same places, so that a point's cost does not grow with the data.
  struct Record {
    const std::vector<bool>* scopes = nullptr;
    schema::PointId point = schema::start_point;
    agreement::Turns turns{};
  };

  const schema::Description* description_;
  const schema::TaskGraph* graph_;
  std::vector<Record> records_;
  std::vector<std::size_t> record_of_;
  std::vector<bool> may_change_anywhere_;
  std::vector<std::vector<Record*>> may_end_;  // for each point
  // The other groups know nothing of a group's mutation, so it changes no release of the whole job's data.
  agreement::Release last_of_the_job_;
  agreement::Release last_of_all_;
};

}  // namespace steer::runtime
