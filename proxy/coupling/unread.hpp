// The messages that were lost because their receiver was told to stop. A pure function, for any thread.
#pragma once

#include "proxy/coupling/registry.hpp"

namespace steer::proxy {

// A sentence for each conduit, once all have left. A source's rows are not counted, since its file still has them.
std::vector<std::string> explain_unread(const Registry& registry);

}  // namespace steer::proxy
