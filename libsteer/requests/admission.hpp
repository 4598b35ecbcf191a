// From what a client or a journal names, to a request that the processes can agree on. Any thread may call these.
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
// Where a snapshot or a condition reads these, unless it names a point.
schema::PointSet default_reading_points(const schema::Description& description,
                                        const std::vector<schema::DatumId>& data);
// A snapshot with no point, for a look at one rank.
agreement::Request admit_query(const schema::Description& description, const std::vector<std::string>& ids,
                               wire::QueryT query);
// Any call that needs an agreement, with its turn and its origin.
agreement::Request admit_call(const schema::Description& description, const wire::CallT& call);
// The defaults, for a verb that has no options.
wire::RequestOptionsT options_of(const wire::VerbUnion& verb);
// An entry of the description's schedule, with this author.
constexpr const char* the_description = "the description";
agreement::Request admit_scheduled(const schema::Description& description, const schema::Scheduled& entry);
// `kind` is a pause or a step.
agreement::Request admit_hold(const schema::Description& description, agreement::Kind kind, const std::string& at);
agreement::Request admit_breakpoint(const schema::Description& description, const std::string& id, bool down);

// "write dt and order", to follow "cannot"
std::string name_request(const schema::Description& description, const agreement::Request& request);

}  // namespace steer::runtime
