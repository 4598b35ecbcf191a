// Good manners in somebody else's program: its floating-point state and its standard error.
// Each guard is for the thread that makes it.
#pragma once

#include <cfenv>
#include <string_view>

namespace steer::runtime {

// The library's arithmetic meets none of the host's traps or rounding modes, and leaves its flags as they were.
class PlainArithmetic {
 public:
  PlainArithmetic();
  PlainArithmetic(const PlainArithmetic&) = delete;
  PlainArithmetic& operator=(const PlainArithmetic&) = delete;
  ~PlainArithmetic();

 private:
  std::fenv_t before_{};
};

// Writes to standard error, in one piece and past the host's buffers. The cause starts a line of its own.
void tell_user(std::string_view message, std::string_view cause = "") noexcept;

// The only ways in which the library ends its host. In the first, STEER_STRICT has asked for it, and the user has been
// told why. In the second, STEER_REPLAY or STEER_RESTORE cannot be obeyed, and the run would compute something else.
[[noreturn]] void abort_as_strict() noexcept;
[[noreturn]] void exit_as_not_continued(std::string_view cause, bool is_the_hosts_thread = true) noexcept;

}  // namespace steer::runtime
