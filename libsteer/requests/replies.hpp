// What the client is told of a refusal, a report or a status poll. Pure functions, for any thread.
#pragma once

#include <string>

#include "libsteer/agreement/messages.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// The replies have no id yet.
wire::ReplyT reply_to_refusal(const schema::Description& description, const agreement::Request& request,
                              const agreement::Objection& refusal, const schema::Date& held);
wire::ReplyT reply_to_report(const schema::Description& description, const agreement::Request& request,
                             const agreement::Report& report);
wire::ReplyT reply_to_skip(const schema::Description& description, const agreement::Request& request,
                           const schema::Date& fired, const agreement::RankSet& skipped);
wire::ReplyT reply_to_poll(const schema::Description& description, const agreement::StatusReply& status,
                           agreement::Rank size, const std::vector<schema::DatumId>& fields);

std::string explain(const agreement::Mismatch& mismatch);

}  // namespace steer::runtime
