// What a snapshot, a reduction or a subscription asks of the ranks, and how the caller's data is made from their
// answer. For one thread at a time.
#pragma once

#include <map>

#include "clients/library/session.hpp"

namespace steer::client {

// For each datum, one for each box of this process's share.
using Parts = std::map<schema::DatumId, std::vector<Datum>>;

// The query has no consumers yet.
wire::QueryT query_for(const Selection& selection);

class ReadRequest {
 public:
  // Makes some parts from others. Returns false if a field's grid is no longer the one that the request was made for.
  using Step = std::function<bool(const ReadRequest&, const wire::ReplyT&, Parts&)>;

  // This call is collective.
  ReadRequest(JobSession& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked);

  // It has the derived data too.
  const schema::Description& description() const { return *description_; }
  wire::CallT call() const;

  // Adds derived data that the ranks know, and do not send until it is fetched.
  schema::DatumId define(const std::string& expression);
  void fetch_instead(const std::vector<schema::DatumId>& old, const std::vector<schema::DatumId>& others);
  // It starts with the region of the query.
  wire::WindowT& window(schema::DatumId field);

  std::vector<schema::DatumId> data;     // what the caller gets
  std::vector<schema::DatumId> fetched;  // what the ranks send, beside coordinates
  wire::QueryT query;
  std::vector<Step> steps;  // the last runs first

 private:
  void list_coordinates();

  const schema::Description* stored_;
  std::shared_ptr<const schema::Description> description_;
  std::vector<std::string> ids_;
};

}  // namespace steer::client
