#include "libsteer/host/host_guards.hpp"

#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

namespace steer::runtime {

PlainArithmetic::PlainArithmetic() {
  std::fegetenv(&before_);
  std::fesetenv(FE_DFL_ENV);
}

PlainArithmetic::~PlainArithmetic() {
  std::fesetenv(&before_);
}

void tell_user(std::string_view message, std::string_view cause) noexcept {
  const auto part = [](std::string_view text) { return iovec{const_cast<char*>(text.data()), text.size()}; };
  const std::array parts{part("steer: "), part(message), part("\n"), part(cause), part(cause.empty() ? "" : "\n")};
  [[maybe_unused]] const ssize_t ignored = writev(STDERR_FILENO, parts.data(), parts.size());
}

void abort_as_strict() noexcept {
  tell_user("aborting, since STEER_STRICT is set.");
  std::abort();
}

void exit_as_not_continued(std::string_view cause, bool is_the_hosts_thread) noexcept {
  tell_user("the job cannot replay or restore its journal, so the run ends.", cause);
  if (!is_the_hosts_thread) std::_Exit(EXIT_FAILURE);
  std::exit(EXIT_FAILURE);  // NOLINT(concurrency-mt-unsafe): the host's buffers are flushed, as at any other exit
}

}  // namespace steer::runtime
