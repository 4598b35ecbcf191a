#include "proxy/protocol/messages.hpp"

#include <cstring>
#include <vector>

#include "xml-schema/text.hpp"

namespace steer::protocol {

std::string encode(wire::BodyUnion body) {
  wire::EnvelopeT envelope;
  envelope.protocol = version;
  envelope.body = std::move(body);
  flatbuffers::FlatBufferBuilder builder;
  FinishEnvelopeBuffer(builder, wire::Envelope::Pack(builder, &envelope));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

std::optional<wire::EnvelopeT> decode(std::string_view bytes) {
  constexpr std::size_t smallest = 12;
  constexpr flatbuffers::uoffset_t deepest = 8;
  if (bytes.size() < smallest || bytes.size() >= FLATBUFFERS_MAX_BUFFER_SIZE) return std::nullopt;
  std::vector<std::uint64_t> aligned(bytes.size() / sizeof(std::uint64_t) + 1);  // ZeroMQ promises no alignment
  std::memcpy(aligned.data(), bytes.data(), bytes.size());
  // A table takes 4 bytes at least, so only a message that names one table many times has more.
  flatbuffers::Verifier verifier(reinterpret_cast<const std::uint8_t*>(aligned.data()), bytes.size(), deepest,
                                 static_cast<flatbuffers::uoffset_t>(bytes.size() / 4));
  if (!wire::VerifyEnvelopeBuffer(verifier)) return std::nullopt;
  const wire::Envelope* packed = wire::GetEnvelope(aligned.data());
  wire::EnvelopeT envelope;
  envelope.protocol = packed->protocol();
  if (envelope.protocol != version) return envelope;
  packed->UnPackTo(&envelope);
  if (envelope.body.value == nullptr) return std::nullopt;
  return envelope;
}

std::string explain_versions(std::uint32_t client, std::uint32_t job) {
  return schema::say("this client speaks protocol {}, and the job speaks {}. Upgrade {}.", client, job,
                     client < job ? "the client" : "the simulation's libsteer, or use the client installed with it");
}

wire::Piece to_wire(const redistribution::Piece& piece) {
  std::array<std::int64_t, 4 * redistribution::most_axes> numbers{};
  auto* next = numbers.data();
  for (const redistribution::Run& run : piece.runs) {
    for (const std::int64_t number : {run.to, run.length, run.count, run.count == 1 ? 0 : run.to_step})
      *next++ = number;
  }
  return {piece.target, flatbuffers::span<const std::int64_t, numbers.size()>(numbers)};
}

redistribution::Piece from_wire(const wire::Piece& piece) {
  redistribution::Piece unpacked{0, piece.target(), {}};
  flatbuffers::uoffset_t next = 0;
  for (redistribution::Run& run : unpacked.runs) {
    for (std::int64_t* number : {&run.to, &run.length, &run.count, &run.to_step}) *number = piece.runs()->Get(next++);
  }
  return unpacked;
}

wire::ReplyT failure_reply(std::uint64_t id, wire::Failure failure, std::string message) {
  wire::ReplyT reply;
  reply.id = id;
  reply.failure = failure;
  reply.message = std::move(message);
  return reply;
}

}  // namespace steer::protocol
