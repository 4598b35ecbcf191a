// What is served at a standalone proxy's own port, as if it were a job behind it. For the proxy's thread.
#pragma once

#include <functional>

#include "base/clock.hpp"
#include "proxy/protocol/messages.hpp"
#include "proxy/transport/cells.hpp"

namespace steer::proxy {

class LocalService {
 public:
  using Route = std::vector<std::string>;
  using Send = std::function<void(const Route&, std::string message, const transport::Cells&)>;

  virtual ~LocalService() = default;
  virtual void on_message(const Route& route, wire::Role role, std::string_view message,
                          const transport::Cells& cells) = 0;
  // Returns when to call it again, if no message comes.
  virtual base::Deadline flush(const Send& send) = 0;
};

}  // namespace steer::proxy
