// Turns what a client or a journal asks for into a request that the processes can agree on. Any thread may call these.
// Each throws an Error with the remedy.
#pragma once

#include <string>
#include <vector>

#include "libsteer/agreement/request.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

agreement::Request admit_write(const schema::Description& description, const std::vector<std::string>& ids,
                               const std::vector<std::string>& values, std::vector<agreement::Patch> patches = {});
agreement::Request admit_action(const schema::Description& description, const std::string& id,
                                const std::string& argument);
std::vector<schema::DatumId> admit_data(const schema::Description& description, const std::vector<std::string>& ids);
agreement::Request admit_snapshot(const schema::Description& description, const std::vector<std::string>& ids,
                                  wire::QueryT query);
// A snapshot with no point, for a look at one rank.
agreement::Request admit_query(const schema::Description& description, const std::vector<std::string>& ids,
                               wire::QueryT query);
// Any call that needs an agreement, with its turn and its origin.
agreement::Request admit_call(const schema::Description& description, const wire::CallT& call);
// The defaults, for a verb that has no options.
wire::RequestOptionsT options_of(const wire::VerbUnion& verb);

// `kind` is a pause or a step.
agreement::Request admit_hold(const schema::Description& description, agreement::Kind kind, const std::string& at);
agreement::Request admit_breakpoint(const schema::Description& description, const std::string& id, bool down);

// An entry of the description's <schedule>. Its author is `description_author`.
struct ScheduledRequest {
  agreement::Request request;  // a request for a turn needs no agreement, since no process has started
  double seconds = 0;          // how long a pause may last
  bool catches_up = true;      // it still fires after a restart that skips its turn
};
using ScheduledRequests = std::vector<ScheduledRequest>;
constexpr const char* description_author = "the description";
// The requests have no numbers yet.
ScheduledRequests schedule_of(const schema::Description& description);

// "write dt and order", to follow "cannot"
std::string name_request(const schema::Description& description, const agreement::Request& request);

}  // namespace steer::runtime
