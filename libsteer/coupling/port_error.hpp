// The failure of a port call, with its code in the C API. Any other Error gives STEER_ERROR_MISFIT. For any thread.
#pragma once

#include "base/text.hpp"

namespace steer::coupling {

class PortError : public base::Error {
 public:
  template <typename... Arguments>
  PortError(int code, fmt::format_string<const Arguments&...> pattern, const Arguments&... arguments)
      : Error(pattern, arguments...), code_(code) {}
  int code() const { return code_; }

 private:
  int code_;
};

}  // namespace steer::coupling
