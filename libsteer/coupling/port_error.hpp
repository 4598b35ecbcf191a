// The failure of a port call, with its code in the C API. Any other Error gives STEER_ERROR_MISFIT. For any thread.
#pragma once

#include "base/text.hpp"

namespace steer::coupling {

class PortError : public base::Error {
 public:
  PortError(int code, const std::string& message) : Error("{}", message), code_(code) {}
  int code() const { return code_; }

 private:
  int code_;
};

}  // namespace steer::coupling
