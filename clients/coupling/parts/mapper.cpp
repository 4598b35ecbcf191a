// Mappers, which fan out or in.
#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "clients/coupling/parts/parts.hpp"

namespace steer::parts {
namespace {

std::size_t conduits_of(const char* port) {
  std::size_t count = 0;
  checked(steer_count_conduits(port, &count));
  return count;
}

steer_clock read_clock() {
  steer_clock clock{};
  checked(steer_read_clock(&clock));
  return clock;
}

OwnedMessage kept(const steer_message& message) {
  const auto type = static_cast<schema::Type>(message.type);
  const auto* first = static_cast<const std::byte*>(message.values);
  return {message.time, type, {first, first + message.count * size_of(type)}};
}

// Cuts a message into runs whose lengths differ by at most 1, longest first. Returns false if all receivers have gone.
bool split(const steer_message& message) {
  const std::size_t parts = conduits_of("out");
  const auto* next = static_cast<const std::byte*>(message.values);
  bool is_wanted = parts == 0;
  for (std::size_t part = 0; part < parts; ++part) {
    const std::size_t count = message.count / parts + (part < message.count % parts ? 1 : 0);
    const int result = steer_send_to("out", part, message.time, message.type, next, count);
    if (result != STEER_ERROR_GONE) is_wanted = checked(result) == 0 || is_wanted;
    next += count * size_of(static_cast<schema::Type>(message.type));
  }
  return is_wanted;
}

// A complex number is added as its two reals.
template <typename Real>
void add_up(std::vector<OwnedMessage>& all, double divisor) {
  auto* sums = reinterpret_cast<Real*>(all.front().values.data());
  for (std::size_t i = 0; i < all.front().values.size() / sizeof(Real); ++i) {
    double sum = 0;
    for (const OwnedMessage& one : all) sum += reinterpret_cast<const Real*>(one.values.data())[i];
    sums[i] = static_cast<Real>(sum / divisor);
  }
}

// The result has the latest of the stamps.
OwnedMessage combine(std::vector<OwnedMessage> all, const std::string& use) {
  OwnedMessage& first = all.front();
  for (const OwnedMessage& other : std::span(all).subspan(1)) {
    if (other.type != first.type || (use != "gather" && other.count() != first.count())) {
      throw base::Error("cannot {} {} {} at {} with {} {} at {}. Let each sender send alike.",
                        use == "gather" ? "gather" : "add", first.count(), name_of(first.type), first.time,
                        other.count(), name_of(other.type), other.time);
    }
    first.time = std::max(first.time, other.time);
    if (use == "gather") first.values.insert(first.values.end(), other.values.begin(), other.values.end());
  }
  const double divisor = use == "mean" ? static_cast<double>(all.size()) : 1;
  const bool is_single = first.type == schema::Type::float32 || first.type == schema::Type::complex64;
  if (use != "gather") is_single ? add_up<float>(all, divisor) : add_up<double>(all, divisor);
  return std::move(first);
}

// A constrained mapper seeks, so that its promise follows its senders'.
int receive_from(std::size_t conduit, steer_message& message) {
  for (;;) {
    const int result = checked(steer_try_receive_from("in", conduit, &message));
    if (result != STEER_EMPTY) return result;
    const steer_clock clock = read_clock();
    if (clock.is_constrained == 0 || std::isinf(clock.time))
      return checked(steer_receive_from("in", conduit, &message));
    if (const int outcome = checked(steer_advance_to_next(HUGE_VAL, nullptr)); outcome != 0) return outcome;
  }
}

// Combines one message of each conduit, in their order, until one of the conduits closes.
void fan_in(const std::string& use) {
  for (steer_message message{};;) {
    std::vector<OwnedMessage> all;
    do {
      const bool is_unwired = conduits_of("in") == 0;
      if ((is_unwired ? receive_next(message) : receive_from(all.size(), message)) != 0) return;
      all.push_back(kept(message));
    } while (all.size() < conduits_of("in"));
    if (send(combine(std::move(all), use)) != 0) return;
  }
}

}  // namespace

void run_mapper() {
  const std::string use = setting("use");
  if (use != "split" && use != "duplicate") return fan_in(use);
  for (steer_message message{}; receive_next(message) == 0;) {
    if (use == "split" ? !split(message) : send(kept(message)) != 0) return;
  }
}

}  // namespace steer::parts
