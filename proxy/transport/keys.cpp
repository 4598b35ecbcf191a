#include "proxy/transport/keys.hpp"

#include <zmq.h>

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace steer::transport {
namespace {

constexpr std::size_t key_length = 40;
using KeyText = std::array<char, key_length + 1>;

}  // namespace

std::string make_secret_key() {
  KeyText public_key{};
  KeyText secret{};
  if (zmq_curve_keypair(public_key.data(), secret.data()) != 0) {
    throw base::Error("this ZeroMQ has no CURVE security. Install one that is built with libsodium.");
  }
  return secret.data();
}

std::string public_key_of(const std::string& secret) {
  KeyText public_key{};
  if (!is_key(secret) || zmq_curve_public(public_key.data(), secret.c_str()) != 0) {
    throw base::Error("a key is malformed. Use the contact file as the job wrote it.");
  }
  return public_key.data();
}

bool is_key(const std::string& text) {
  std::array<std::uint8_t, key_length> bytes{};
  const auto is_printable = [](char c) { return c > ' ' && c <= '~'; };
  return text.size() == key_length && std::ranges::all_of(text, is_printable) &&
         zmq_z85_decode(bytes.data(), text.c_str()) != nullptr;
}

}  // namespace steer::transport
