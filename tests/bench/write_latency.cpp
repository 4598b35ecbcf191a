// A connected client's write to a paused heat, against a bare ZeroMQ round trip to another process over loopback TCP.
#include <sys/wait.h>
#include <unistd.h>

#include <steer/client.hpp>
#include <zmq.hpp>

#include "tests/bench/pairs.hpp"

namespace steer::bench {
namespace {

using Endpoint = std::array<char, 64>;

// Until an empty message comes.
void echo(int pipe) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::rep);
  socket.bind("tcp://127.0.0.1:*");
  Endpoint endpoint{};
  socket.get(zmq::sockopt::last_endpoint).copy(endpoint.data(), endpoint.size() - 1);
  if (write(pipe, endpoint.data(), endpoint.size()) < 0) return;
  for (zmq::message_t message; socket.recv(message) && !message.empty();) socket.send(message, zmq::send_flags::none);
}

void measure(const Endpoint& endpoint) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::req);
  socket.connect(endpoint.data());
  client::Job job({.wait_for_job = true, .timeout = std::chrono::minutes(1)});
  job.pause("time:iterate");
  const Measure round_trip = [&] {
    return seconds_each(CLOCK_MONOTONIC, 20, [&](int) {
      zmq::message_t message(64);
      socket.send(message, zmq::send_flags::none);
      if (!socket.recv(message)) std::abort();
    });
  };
  const Measure write = [&] {
    return seconds_each(CLOCK_MONOTONIC, 20, [&](int) { job.set({{"diffusivity", "0.1"}}); });
  };
  report("A write to a paused 2-rank job, against a ZeroMQ round trip", compare(400, write, round_trip, round_trip), 8);
  job.set({{"steps", "0"}});
  job.resume();
  socket.send(zmq::message_t(), zmq::send_flags::none);
}

}  // namespace
}  // namespace steer::bench

int main() try {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) return 1;
  if (fork() == 0) {
    alarm(300);  // in case the parent fails
    steer::bench::echo(ends[1]);
    return 0;
  }
  steer::bench::Endpoint endpoint{};
  if (read(ends[0], endpoint.data(), endpoint.size()) <= 0) return 1;
  steer::bench::measure(endpoint);
  wait(nullptr);
  return 0;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
