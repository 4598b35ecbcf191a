// A regulating and constrained component that sends messages of random sizes at random stamps, and checks what it gets.
// It is a process of its own, or one of the light components of a process. It goes on to the end of its time scale, or
// until it is told to stop, and logs how many it has sent and received.
#include <cmath>
#include <cstdio>
#include <map>
#include <random>
#include <stdexcept>
#include <steer/ports.hpp>
#include <steer/steer.hpp>
#include <utility>
#include <vector>

namespace {

void require(bool condition, const char* what) {
  if (!condition) throw std::runtime_error(std::string(what) + ". " + steer_last_error());
}

// A message is its sender, its number, and then that number again and again.
int gossip(const char* /*id*/) {
  const steer_component& self = *steer_this_component();
  long received = 0;
  long sent = 0;
  if (self.index == 0 && steer_outline_of("received") == nullptr)
    require(steer_init("gossip.xml", 0, 1) == 0, "no job");
  steer::publish("received", received);
  std::mt19937 random(self.index);
  std::map<long, long> last_from;
  {
    const steer::Loop loop("time");
    double now = -1;
    while (now < self.duration && steer_should_stop() == 0) {
      const double before = now;
      loop.iterate();
      const double limit =
          std::min(std::max(now, 0.0) + self.step * static_cast<double>(1 + random() % 3), self.duration);
      const int result = random() % 2 == 0 ? steer_advance(now = limit) : steer_advance_to_next(limit, &now);
      if (result == STEER_STOPPED) break;
      require(result == 0, "no advance");
      const steer::Task task("talk");
      if (double stamp = 0; steer_setting("rewired") != nullptr && steer_peek("in", &stamp) == 0) {
        require(steer::try_receive<float>("in").result() == STEER_ERROR_MISFIT, "a message is read as another type");
        require(steer_peek("in", &stamp) == 0, "a receive that failed has taken its message");
      }
      while (const auto message = steer::try_receive<long>("in")) {
        require(message.time() > before && message.time() <= now, "a message is in the past or the future");
        require(message[message.size() - 1] == message[1], "a message is torn");
        require(std::exchange(last_from[message[0]], message[1]) < message[1], "a message is doubled or out of order");
        ++received;
      }
      steer_clock clock{};
      steer_read_clock(&clock);
      if (random() % 4 != 0 || clock.earliest > self.duration) continue;
      std::vector<long> values(2 + (random() % 16 == 0 ? random() % 70000 : random() % 20), ++sent);
      values[0] = self.index;
      require(steer::send("out", clock.earliest, values) == 0 || steer_setting("rewired") != nullptr, "no send");
    }
  }
  steer::unpublish("received");
  return steer_log(("sent " + std::to_string(sent) + " received " + std::to_string(received)).c_str());
}

}  // namespace

int main(int argc, char** /*argv*/) try {
  if (argc > 1) return steer::host(gossip);
  const steer::Session session("gossip.xml");
  return session.error() != 0 ? 1 : gossip("");
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
