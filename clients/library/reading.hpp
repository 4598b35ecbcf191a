// Snapshots, from the query to the data. The calls that take a Session are collective over its team.
#pragma once

#include <map>

#include "clients/library/session.hpp"

namespace steer::client {

// The frames that the ranks may write into, by datum.
using Offers = std::map<schema::DatumId, std::shared_ptr<Frame>>;

// With no consumer yet.
wire::QueryT query_for(const Selection& selection);
// What a snapshot or a subscription asks for.
struct Order {
  Order(Session& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked);
  std::vector<schema::DatumId> data;
  wire::QueryT query;
};

wire::ConsumerT consumer_for(const Share& share, const Offers& offers);
// Gives the query each member's own.
void add_consumers(Session& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query);
wire::CallT call_for(const std::vector<std::string>& ids, const wire::QueryT& query);

// All the members of the team get their parts, or none does.
Snapshot collect(Session& session, const Order& order, const wire::ReplyT& reply, const Offers& offers,
                 const Wait& wait);
// One process's part, as consumer number `consumer`.
std::vector<Datum> collect_own(Session& session, const std::vector<schema::DatumId>& data, const wire::QueryT& query,
                               const wire::ReplyT& reply, const Offers& offers, const Wait& wait, std::size_t consumer);
std::string release_of(const wire::DatumReadingT& reading);

class Reader {
 public:
  explicit Reader(Session& session) : session_(&session) {}

  Snapshot get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles = false);
  // The type, shape and coverage of the published fields among these, as of now.
  wire::ReplyT survey(const std::vector<std::string>& ids);

 private:
  Offers make_offers(Order& order, const Share& share);
  void remember(const wire::ReplyT& reply);

  Session* session_;
  std::map<schema::DatumId, wire::DatumReadingT> outlines_;  // of fields, as they were last seen
};

Reduction reduce(Session& session, Reader& reader, const std::vector<std::string>& ids, const Selection& selection,
                 const Histogram& histogram);
wire::ReplyT write(Session& session, Reader& reader, const std::vector<Write>& writes,
                   const std::vector<FieldWrite>& fields, const Terms& terms);
Snapshot look(Session& session, std::uint32_t rank, const std::vector<std::string>& ids, const Selection& selection);

}  // namespace steer::client
