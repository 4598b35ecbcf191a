// A model as `steer top` shows it. A pure function, for any thread.
#pragma once

#include "proxy/coupling/stalls.hpp"

namespace steer::proxy {

// `silent` are the members that have not answered the poll, whose last states are shown.
post::ModelOverviewT overview_of(const Registrar& registrar, const States& states, const std::set<SlotId>& silent);

}  // namespace steer::proxy
