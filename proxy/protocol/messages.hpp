// Messages to bytes, and verified bytes to messages. Any thread may call these.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "redistribution/chunk.hpp"
#include "redistribution/plan.hpp"
#include "steer_generated.h"

namespace steer::protocol {

constexpr std::uint32_t version = 2;
constexpr std::int64_t largest_call = 4 << 20;

constexpr std::int64_t largest_message = std::int64_t{64} << 20;  // a report names every rank that holds a chunk

constexpr std::size_t largest_call_of(bool is_reader) {
  return is_reader ? 64 << 10 : largest_call;
}

std::string encode(wire::BodyUnion body);

template <typename Body>
wire::BodyUnion body_of(Body body) {
  wire::BodyUnion any;
  any.Set(std::move(body));
  return any;
}

template <typename Body>
std::string bytes_of(Body body) {
  return encode(body_of(std::move(body)));
}

template <typename Verb>
wire::CallT call_of(Verb verb) {
  wire::CallT call;
  call.verb.Set(std::move(verb));
  return call;
}

// A table that the sender has left out has its defaults.
template <typename Table>
Table value_of(const std::unique_ptr<Table>& table) {
  return table ? *table : Table();
}

// The rank that a pull, a push or a call is for. Empty if it is for the job.
std::optional<std::uint32_t> addressed_rank(const wire::BodyUnion& body);

// Bytes from a peer, before they are unpacked.
class UnverifiedMessage {
 public:
  explicit UnverifiedMessage(std::string_view bytes);

  bool is_verified(const std::function<bool(flatbuffers::Verifier&)>& verify) const;
  struct Measurement {
    std::int64_t room = 0;  // below 0 if the message would unpack to more than its size
    bool has_unknown_fields = false;
  };
  // Only for verified bytes.
  Measurement measure(const flatbuffers::TypeTable& root) const;
  const void* data() const { return aligned_.data(); }

 private:
  std::vector<std::uint64_t> aligned_;  // ZeroMQ promises no alignment
  std::size_t size_;
};

// Empty if the bytes are not a message. A message of another protocol version comes back with no body.
// A call comes back with no verb if it has a verb or an option that this build does not know.
std::optional<wire::EnvelopeT> decode(std::string_view bytes);

inline bool is_of_another_version(const wire::EnvelopeT& envelope) {
  return envelope.protocol != 0 && envelope.protocol != version;
}
constexpr const char* unknown_verb =
    "the job does not know this command, or one of its options. Upgrade the simulation's libsteer.";
// Says which side to upgrade.
std::string explain_versions(std::uint32_t client, std::uint32_t job);

wire::Piece to_wire(const redistribution::Piece& piece);
redistribution::Piece from_wire(const wire::Piece& piece);

wire::ReplyT failure_reply(std::uint64_t id, wire::Failure failure, std::string message);
// An encoded failure reply that belongs to no conversation.
std::string refusal(std::uint64_t id, std::string message, wire::Failure failure = wire::Failure::refused);

}  // namespace steer::protocol
