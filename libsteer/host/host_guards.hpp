// Keeps the library from disturbing the host program's floating-point state and its output. Any thread may call these.
// A guard applies to the thread that makes it.
#pragma once

#include <cfenv>
#include <string_view>

namespace steer::runtime {

// While this guard lives, the host's traps and rounding mode do not apply. Its exception flags are restored afterwards.
class PlainArithmetic {
 public:
  PlainArithmetic();
  PlainArithmetic(const PlainArithmetic&) = delete;
  PlainArithmetic& operator=(const PlainArithmetic&) = delete;
  ~PlainArithmetic();

 private:
  std::fenv_t before_{};
};

// Writes to standard error in one system call, bypassing the host's buffers. `cause` starts a line of its own.
void tell_user(std::string_view message, std::string_view cause = "") noexcept;

// The only two ways in which the library ends the host program. The first is for STEER_STRICT, after the user has been
// told why. The second is for a STEER_REPLAY or STEER_RESTORE that cannot be obeyed: the run would give other results.
[[noreturn]] void abort_as_strict() noexcept;
[[noreturn]] void exit_as_not_continued(std::string_view cause, bool is_the_hosts_thread = true) noexcept;

}  // namespace steer::runtime
