// The floor for a request: a bare ZeroMQ round trip to another process, over loopback TCP.
#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <zmq.hpp>

#include "tests/bench/pairs.hpp"

namespace steer::bench {

using Endpoint = std::array<char, 64>;

// Until an empty message comes.
inline void echo(int pipe) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::rep);
  socket.bind("tcp://127.0.0.1:*");
  Endpoint endpoint{};
  socket.get(zmq::sockopt::last_endpoint).copy(endpoint.data(), endpoint.size() - 1);
  if (write(pipe, endpoint.data(), endpoint.size()) < 0) return;
  for (zmq::message_t message; socket.recv(message) && !message.empty();) socket.send(message, zmq::send_flags::none);
}

// A benchmark's main function, which gives `work` the measure of one round trip.
inline int against_round_trips(const std::function<void(const Measure&)>& work) try {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) return 1;
  if (fork() == 0) {
    alarm(300);  // in case the parent fails
    echo(ends[1]);
    return 0;
  }
  Endpoint endpoint{};
  if (read(ends[0], endpoint.data(), endpoint.size()) <= 0) return 1;
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::req);
  socket.connect(endpoint.data());
  work([&] {
    return seconds_each(CLOCK_MONOTONIC, 20, [&](int) {
      zmq::message_t message(64);
      socket.send(message, zmq::send_flags::none);
      if (!socket.recv(message)) std::abort();
    });
  });
  socket.send(zmq::message_t(), zmq::send_flags::none);
  wait(nullptr);
  return 0;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}

}  // namespace steer::bench
