// Snapshots, from the query to the data. The calls that take a Session are collective over its team.
#pragma once

#include <map>

#include "clients/library/session.hpp"

namespace steer::client {

// The frames that the ranks may write into, by datum.
using Offers = std::map<schema::DatumId, std::shared_ptr<Frame>>;

// With no consumer yet.
wire::QueryT query_for(const Selection& selection);
// Gives it one for each member of the team.
void add_consumers(Session& session, const Share& share, const Offers& offers, wire::QueryT& query);
// Leaves `query` as it was.
wire::CallT call_for(const std::vector<std::string>& ids, wire::QueryT& query);

// All the members of the team get their parts, or none does.
Snapshot collect(Session& session, const std::vector<std::string>& ids, wire::QueryT& query, const wire::ReplyT& reply,
                 const Offers& offers, const Wait& wait);

std::string release_of(const wire::ReadingT& reading);

class Reader {
 public:
  explicit Reader(Session& session) : session_(&session) {}

  Snapshot get(const std::vector<std::string>& ids, const Selection& selection);
  // The type, shape and coverage of the published fields among these, as of now.
  wire::ReplyT survey(const std::vector<std::string>& ids);

 private:
  Offers make_offers(const std::vector<schema::DatumId>& data, const wire::QueryT& query);
  void remember(const wire::ReplyT& reply);

  Session* session_;
  std::map<schema::DatumId, wire::ReadingT> outlines_;  // of fields, as they were last seen
};

Reduction reduce(Session& session, Reader& reader, const std::vector<std::string>& ids, const Selection& selection,
                 const Histogram& histogram);
Moment write(Session& session, Reader& reader, const std::vector<Write>& writes, const std::vector<FieldWrite>& fields);

}  // namespace steer::client
