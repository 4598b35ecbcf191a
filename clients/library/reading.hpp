// Snapshots, from the query to the data. The calls that take a Session are collective over its team.
#pragma once

#include "clients/library/read_request.hpp"

namespace steer::client {

// The frames that the ranks may write into, by datum.
using OfferedFrames = std::map<schema::DatumId, std::shared_ptr<FrameMemory>>;

wire::ConsumerT consumer_for(const Share& share, const OfferedFrames& offers);
// Adds the consumer that `own` returns on each process of the team to the query.
void add_consumers(JobSession& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query);

// Either all the processes of the team get their parts, or all throw. Returns nothing if a field's grid has changed.
std::optional<Snapshot> collect(JobSession& session, const ReadRequest& request, const wire::ReplyT& reply,
                                const OfferedFrames& offers, const Wait& wait);
// Pulls `data` and the query's coordinates, for consumer number `consumer`. This call is not collective.
Parts assemble_parts(JobSession& session, const schema::Description& description,
                     const std::vector<schema::DatumId>& data, const wire::QueryT& query, const wire::ReplyT& reply,
                     const OfferedFrames& offers, const Wait& wait, std::size_t consumer);
void add_coordinates(const schema::Datum& described, const Parts& parts, Datum& field);
std::string release_of(const wire::DatumReadingT& reading);

class SnapshotReader {
 public:
  explicit SnapshotReader(JobSession& session) : session_(&session) {}

  Snapshot get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles = false);
  // Asks for the current type, shape and coverage of the published fields among `ids`.
  wire::ReplyT shapes(const std::vector<std::string>& ids);

 private:
  std::optional<Snapshot> take(ReadRequest& request, const Selection& selection);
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
