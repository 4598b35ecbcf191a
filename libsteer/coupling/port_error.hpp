// A port call's failure, with the code that the C API returns for it. Any other Error is a misfit.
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
