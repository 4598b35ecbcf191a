#include "proxy/transport/cipher.hpp"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <cstring>

#include "base/error.hpp"
#include "base/random.hpp"

namespace steer::transport {
namespace {

void check_openssl(bool has_succeeded) {
  if (!has_succeeded) throw base::Error("OpenSSL cannot use AES-256-GCM. Check OPENSSL_CONF, and the free memory.");
}

}  // namespace

CipherKey make_cipher_key() {
  CipherKey key;
  base::fill_with_random(key);
  return key;
}

void keep_cipher_until_exit() {
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
}

Cipher::Cipher() : context_(EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free) {
  check_openssl(context_ && EVP_CipherInit_ex(context_.get(), EVP_aes_256_gcm(), nullptr, nullptr, nullptr, 1) == 1);
}

void Cipher::start(const CipherKey& key, std::uint64_t nonce, bool seals) {
  std::array<unsigned char, 12> padded{};
  std::memcpy(padded.data(), &nonce, sizeof nonce);
  check_openssl(EVP_CipherInit_ex(context_.get(), nullptr, nullptr, reinterpret_cast<const unsigned char*>(key.data()),
                                  padded.data(), seals ? 1 : 0) == 1);
}

void Cipher::convert(std::span<const std::byte> from, std::byte* to) {
  int written = 0;
  check_openssl(from.empty() || EVP_CipherUpdate(context_.get(), reinterpret_cast<unsigned char*>(to), &written,
                                                 reinterpret_cast<const unsigned char*>(from.data()),
                                                 static_cast<int>(from.size())) == 1);
}

CipherTag Cipher::finish_sealing() {
  CipherTag tag;
  unsigned char none = 0;
  int written = 0;
  check_openssl(EVP_CipherFinal_ex(context_.get(), &none, &written) == 1 &&
                EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_AEAD_GET_TAG, sizeof tag, tag.data()) == 1);
  return tag;
}

bool Cipher::finish_opening(CipherTag tag) {
  unsigned char none = 0;
  int written = 0;
  check_openssl(EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_AEAD_SET_TAG, sizeof tag, tag.data()) == 1);
  return EVP_CipherFinal_ex(context_.get(), &none, &written) == 1;
}

}  // namespace steer::transport
