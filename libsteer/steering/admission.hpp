// From what a client or a journal names, to a request that the processes can agree on. Any thread may call these.
// Each throws an Error with the remedy.
#pragma once

#include <string>
#include <vector>

#include "libsteer/agreement/request.hpp"

namespace steer::runtime {

agreement::Request admit_write(const schema::Description& description, const std::vector<std::string>& ids,
                               const std::vector<std::string>& values);
agreement::Request admit_action(const schema::Description& description, const std::string& id,
                                const std::string& argument);
agreement::Request admit_snapshot(const schema::Description& description, const std::vector<std::string>& ids,
                                  const redistribution::Selection& selection);
// `kind` is a pause or a step.
agreement::Request admit_hold(const schema::Description& description, agreement::Kind kind, const std::string& at);
agreement::Request admit_breakpoint(const schema::Description& description, const std::string& id, bool down);

// "write dt and order", to follow "cannot"
std::string name_request(const schema::Description& description, const agreement::Request& request);

}  // namespace steer::runtime
