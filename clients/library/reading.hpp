// Snapshots, from the query to the data. The calls that take a Session are collective over its team.
#pragma once

#include <map>

#include "clients/library/session.hpp"

namespace steer::client {

// The frames that the ranks may write into, by datum.
using OfferedFrames = std::map<schema::DatumId, std::shared_ptr<FrameMemory>>;

// The query has no consumers yet.
wire::QueryT query_for(const Selection& selection);
// What a snapshot or a subscription asks for.
struct ReadRequest {
  ReadRequest(JobSession& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked);
  std::vector<schema::DatumId> data;
  wire::QueryT query;
};

wire::ConsumerT consumer_for(const Share& share, const OfferedFrames& offers);
// Adds the consumer that `own` returns on each process of the team to the query.
void add_consumers(JobSession& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query);
wire::CallT call_for(const std::vector<std::string>& ids, const wire::QueryT& query);

// Either all the processes of the team get their parts, or all throw.
Snapshot collect(JobSession& session, const ReadRequest& request, const wire::ReplyT& reply,
                 const OfferedFrames& offers, const Wait& wait);
// Collects only the part of consumer number `consumer`. This call is not collective.
std::vector<Datum> collect_own(JobSession& session, const std::vector<schema::DatumId>& data, const wire::QueryT& query,
                               const wire::ReplyT& reply, const OfferedFrames& offers, const Wait& wait,
                               std::size_t consumer);
std::string release_of(const wire::DatumReadingT& reading);

class SnapshotReader {
 public:
  explicit SnapshotReader(JobSession& session) : session_(&session) {}

  Snapshot get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles = false);
  // Asks for the current type, shape and coverage of the published fields among `ids`.
  wire::ReplyT shapes(const std::vector<std::string>& ids);

 private:
  OfferedFrames make_offers(ReadRequest& request, const Share& share);
  void remember(const wire::ReplyT& reply);

  JobSession* session_;
  std::map<schema::DatumId, wire::DatumReadingT> known_shapes_;  // of fields, as they were last seen
};

Reduction reduce(JobSession& session, SnapshotReader& reader, const std::vector<std::string>& ids,
                 const Selection& selection, const Histogram& histogram);
wire::ReplyT write(JobSession& session, SnapshotReader& reader, const std::vector<Write>& writes,
                   const std::vector<FieldWrite>& fields, const Terms& terms);
Snapshot get_incoherent(JobSession& session, std::uint32_t rank, const std::vector<std::string>& ids,
                        const Selection& selection);

}  // namespace steer::client
