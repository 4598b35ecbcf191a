// The floor for TCP: two processes send 64 MiB each to a third, in messages of 1 MiB under CURVE, and nothing is done
// with them. For each line of its input it does so once, and prints the seconds.
#include <sys/wait.h>
#include <unistd.h>

#include <iostream>
#include <zmq_addon.hpp>

#include "tests/bench/pairs.hpp"

namespace {

constexpr int messages = 64;
using Key = std::array<char, 41>;
using Endpoint = std::array<char, 64>;

void send_on_request(const Key& secret, int pipe) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::dealer);
  socket.set(zmq::sockopt::curve_server, true);
  socket.set(zmq::sockopt::curve_secretkey, secret.data());
  socket.bind("tcp://127.0.0.1:*");
  Endpoint endpoint{};
  socket.get(zmq::sockopt::last_endpoint).copy(endpoint.data(), endpoint.size() - 1);
  if (write(pipe, endpoint.data(), endpoint.size()) < 0) return;
  constexpr std::size_t bytes = 1 << 20;
  std::vector<char> cells(messages * bytes, 1);
  for (zmq::message_t request; socket.recv(request) && !request.empty();) {
    for (int i = 0; i < messages; ++i)
      socket.send(zmq::message_t(&cells[i * bytes], bytes, [](void*, void*) {}), zmq::send_flags::none);
  }
}

}  // namespace

int main() try {
  Key known{};
  Key secret{};
  std::array<int, 2> ends{};
  if (zmq_curve_keypair(known.data(), secret.data()) != 0 || pipe(ends.data()) != 0) return 1;
  for (int sender = 0; sender < 2; ++sender) {
    if (fork() != 0) continue;
    alarm(600);  // in case the parent fails
    send_on_request(secret, ends[1]);
    return 0;
  }
  zmq::context_t context(2);  // a thread to decrypt for each sender, as the client has
  zmq::socket_t socket(context, zmq::socket_type::dealer);
  socket.set(zmq::sockopt::curve_serverkey, known.data());
  socket.set(zmq::sockopt::curve_publickey, known.data());
  socket.set(zmq::sockopt::curve_secretkey, secret.data());
  for (int sender = 0; sender < 2; ++sender) {
    Endpoint endpoint{};
    if (read(ends[0], endpoint.data(), endpoint.size()) <= 0) return 1;
    socket.connect(endpoint.data());
  }
  const auto ask_both = [&](std::size_t bytes) {
    for (int sender = 0; sender < 2; ++sender) socket.send(zmq::message_t(bytes), zmq::send_flags::none);
  };
  for (std::string line; std::getline(std::cin, line);) {
    std::cout << steer::bench::seconds_each(CLOCK_MONOTONIC, 1, [&](int) {
      ask_both(1);
      zmq::message_t message;
      for (int received = 0; received < 2 * messages;) received += socket.recv(message) ? 1 : 0;
    }) << '\n' << std::flush;
  }
  ask_both(0);
  while (wait(nullptr) > 0) continue;
  return 0;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
