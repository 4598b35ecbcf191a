#include "proxy/protocol/keys.hpp"

#include <unistd.h>
#include <zmq.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

constexpr std::size_t key_length = 40;
using KeyText = std::array<char, key_length + 1>;

}  // namespace

std::string make_secret_key() {
  KeyText public_key{};
  KeyText secret{};
  if (zmq_curve_keypair(public_key.data(), secret.data()) != 0) {
    throw schema::Error("this ZeroMQ has no CURVE security. Install one that is built with libsodium.");
  }
  return secret.data();
}

std::string public_key_of(const std::string& secret) {
  KeyText public_key{};
  if (!is_key(secret) || zmq_curve_public(public_key.data(), secret.c_str()) != 0) {
    throw schema::Error("a key is malformed. Use the contact file as the job wrote it.");
  }
  return public_key.data();
}

bool is_key(const std::string& text) {
  std::array<std::uint8_t, key_length> bytes{};
  const auto is_printable = [](char c) { return c > ' ' && c <= '~'; };
  return text.size() == key_length && std::ranges::all_of(text, is_printable) &&
         zmq_z85_decode(bytes.data(), text.c_str()) != nullptr;
}

std::uint64_t random_number() {
  std::uint64_t number = 0;
  if (getentropy(&number, sizeof number) != 0) {
    throw schema::Error("the system gives no random numbers: {}.", schema::system_message(errno));
  }
  return number;
}

std::string make_nonce() {
  return schema::hexadecimal(random_number());
}

}  // namespace steer::protocol
