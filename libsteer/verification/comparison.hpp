// Under STEER_VERIFY, compares the records of this process and its subtrees at each common point, and sends one merged
// record up the tree. Nobody waits for the result. Any thread may call it, since it has a lock of its own.
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "libsteer/verification/findings.hpp"

namespace steer::runtime {

struct DatedValues {
  schema::Date date;  // empty for the exit
  agreement::Rank rank = 0;
  // The fingerprints of the location's replicated data, with "" for a datum that was not read. For the whole job, a
  // summary of each datum may follow: of its changes at the exit, and of its blocks at one other point.
  std::vector<std::string> values;
};

// The values at the next few points that are common to one location.
struct VerificationRecord {
  schema::Location location = schema::whole_job;
  std::vector<DatedValues> statements;
  bool is_void = false;  // no more will come, for a reason that the user has been told
};

std::vector<schema::DatumId> replicated_data(const schema::Description& description, schema::Location location);

class Comparison {
 public:
  Comparison(const Findings& findings, const agreement::TreePosition& position);

  // `from` is this process or a child. Returns true if take_records() had nothing to return before, and now has.
  bool add(agreement::Rank from, VerificationRecord record);
  std::vector<VerificationRecord> take_records();

 private:
  struct ValueDifference {
    schema::Date agreed;
    Observation one;
    Observation other;
  };
  struct LocationState {
    std::vector<schema::DatumId> data;
    std::map<agreement::Rank, std::deque<DatedValues>> sources;
    std::set<agreement::Rank> void_sources;
    std::set<schema::DatumId> told;
    std::map<schema::DatumId, ValueDifference> differences;  // where each lasting difference began
    schema::Date agreed;
    std::size_t bytes = 0;  // of the values that wait for a slower source
  };

  void merge_ready(schema::Location location, LocationState& state);
  bool have_diverged(schema::Location location, const LocationState& state) const;
  void compare_values(LocationState& state, DatedValues& merged) const;
  void merge_summaries_of(const LocationState& state, DatedValues& merged) const;
  void give_up(schema::Location location);
  VerificationRecord& outgoing(schema::Location location);

  const Findings* findings_;
  bool is_root_;
  std::mutex mutex_;
  std::map<schema::Location, LocationState> states_;
  std::vector<VerificationRecord> outgoing_;
};

}  // namespace steer::runtime
