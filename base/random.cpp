#include "base/random.hpp"

#include <unistd.h>

#include <cerrno>

#include "base/text.hpp"

namespace steer::base {

std::uint64_t random_number() {
  std::uint64_t number = 0;
  if (getentropy(&number, sizeof number) != 0) {
    throw Error("the system gives no random numbers: {}.", system_message(errno));
  }
  return number;
}

std::string make_nonce() {
  return hexadecimal(random_number());
}

}  // namespace steer::base
