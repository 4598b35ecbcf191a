// A port call's failure, with the code that the C API returns for it. Any other Error is a misfit.
#pragma once

#include "xml-schema/text.hpp"

namespace steer::coupling {

class PortError : public schema::Error {
 public:
  PortError(int code, const std::string& message) : Error("{}", message), code_(code) {}
  int code() const { return code_; }

 private:
  int code_;
};

}  // namespace steer::coupling
