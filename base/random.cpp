#include "base/random.hpp"

#include <unistd.h>

#include <cerrno>

#include "base/text.hpp"

namespace steer::base {

void fill_with_random(std::span<std::byte> bytes) {
  if (getentropy(bytes.data(), bytes.size()) != 0)
    throw Error("the system gives no random numbers: {}.", system_message(errno));
}

std::uint64_t random_number() {
  std::uint64_t number = 0;
  fill_with_random(std::as_writable_bytes(std::span(&number, 1)));
  return number;
}

std::string make_nonce() {
  return hexadecimal(random_number());
}

}  // namespace steer::base
