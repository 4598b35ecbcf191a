// The floor between hosts: 64 MiB from each sender over TCP, sealed with AES-256-GCM in pieces of 256 KiB. The receiver
// has a thread for each sender, and opens the pieces straight into its array.
// Usage: bare_tcp ADDRESS prints its port, and sends whenever it is asked.
//        bare_tcp ADDRESS PORT... receives once for each line of its input, and prints the seconds.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <openssl/evp.h>
#include <sys/socket.h>

#include <array>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <thread>

#include "tests/bench/pairs.hpp"

namespace {

constexpr int piece_bytes = 256 << 10;
constexpr int tag_bytes = 16;
constexpr std::size_t all_bytes = 64 << 20;

void require(bool holds) {
  if (!holds) throw std::runtime_error("a socket or the cipher has failed");
}

class Transfer {
 public:
  Transfer(int connection, bool seals) : connection_(connection) {
    constexpr std::array<unsigned char, 32> key{1};
    require(EVP_CipherInit_ex(cipher_.get(), EVP_aes_256_gcm(), nullptr, key.data(), nullptr, seals ? 1 : 0) == 1);
    const int on = 1;
    setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  }

  void send_on_request() {
    for (char request = 0; recv(connection_, &request, 1, 0) == 1;) {
      for (std::size_t offset = 0; offset < all_bytes; offset += piece_bytes) {
        convert(&cells_[offset], piece_.data());
        finish();
        require(EVP_CIPHER_CTX_ctrl(cipher_.get(), EVP_CTRL_AEAD_GET_TAG, tag_bytes, &piece_[piece_bytes]) == 1);
        require(send(connection_, piece_.data(), piece_.size(), 0) == std::ssize(piece_));
      }
    }
  }

  void receive() {
    require(send(connection_, "", 1, 0) == 1);
    for (std::size_t offset = 0; offset < all_bytes; offset += piece_bytes) {
      require(recv(connection_, piece_.data(), piece_.size(), MSG_WAITALL) == std::ssize(piece_));
      convert(piece_.data(), &cells_[offset]);
      require(EVP_CIPHER_CTX_ctrl(cipher_.get(), EVP_CTRL_AEAD_SET_TAG, tag_bytes, &piece_[piece_bytes]) == 1);
      finish();
    }
  }

 private:
  void convert(const unsigned char* from, unsigned char* to) {
    ++nonce_[0];
    int written = 0;
    require(EVP_CipherInit_ex(cipher_.get(), nullptr, nullptr, nullptr,
                              reinterpret_cast<const unsigned char*>(nonce_.data()), -1) == 1 &&
            EVP_CipherUpdate(cipher_.get(), to, &written, from, piece_bytes) == 1);
  }
  void finish() {
    int written = 0;
    require(EVP_CipherFinal_ex(cipher_.get(), piece_.data(), &written) == 1);
  }

  int connection_;
  std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> cipher_{EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
  std::array<std::uint32_t, 3> nonce_{};
  std::vector<unsigned char> cells_ = std::vector<unsigned char>(all_bytes, 1);
  std::vector<unsigned char> piece_ = std::vector<unsigned char>(piece_bytes + tag_bytes);
};

}  // namespace

int main(int argc, char** argv) try {
  sockaddr_in address{.sin_family = AF_INET};
  auto* any = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  require(argc > 1 && inet_pton(AF_INET, argv[1], &address.sin_addr) == 1);
  if (argc == 2) {
    const int port = socket(AF_INET, SOCK_STREAM, 0);
    require(port >= 0 && bind(port, any, size) == 0 && listen(port, 1) == 0 && getsockname(port, any, &size) == 0);
    std::cout << ntohs(address.sin_port) << '\n' << std::flush;
    Transfer(accept(port, nullptr, nullptr), true).send_on_request();
    return 0;
  }
  std::vector<Transfer> transfers;
  for (int argument = 2; argument < argc; ++argument) {
    const int connection = socket(AF_INET, SOCK_STREAM, 0);
    address.sin_port = htons(std::stoi(argv[argument]));
    require(connection >= 0 && connect(connection, any, size) == 0);
    transfers.emplace_back(connection, false);
  }
  for (std::string line; std::getline(std::cin, line);) {
    std::cout << steer::bench::seconds_each(CLOCK_MONOTONIC, 1, [&](int) {
      std::vector<std::jthread> threads;
      threads.reserve(transfers.size());
      for (Transfer& transfer : transfers) threads.emplace_back([&transfer] { transfer.receive(); });
    }) << '\n' << std::flush;
  }
  return 0;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
