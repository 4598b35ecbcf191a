// AES-256-GCM, by OpenSSL. An object is for one thread at a time. Each call throws an Error if OpenSSL fails.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

struct evp_cipher_ctx_st;

namespace steer::transport {

using CipherKey = std::array<std::byte, 32>;
using CipherTag = std::array<std::byte, 16>;

CipherKey make_cipher_key();
// Call this before registering an exit handler that may still need a Cipher. OpenSSL's own handler would run first.
void keep_cipher_until_exit();

class Cipher {
 public:
  Cipher();

  // One key must never seal twice with one nonce.
  void start_sealing(const CipherKey& key, std::uint64_t nonce) { start(key, nonce, true); }
  void start_opening(const CipherKey& key, std::uint64_t nonce) { start(key, nonce, false); }
  // Writes as many bytes to `to`, which may be the start of `from`.
  void convert(std::span<const std::byte> from, std::byte* to);
  CipherTag finish_sealing();
  // If this is false, the converted bytes are not what was sealed, and must not be used.
  [[nodiscard]] bool finish_opening(CipherTag tag);

 private:
  void start(const CipherKey& key, std::uint64_t nonce, bool seals);

  std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)> context_;
};

}  // namespace steer::transport
