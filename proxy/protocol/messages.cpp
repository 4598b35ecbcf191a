#include "proxy/protocol/messages.hpp"

#include <array>

#include "base/text.hpp"

namespace steer::protocol {

namespace {

// A message may name one string or table many times, and so unpack to far more than its size. This subtracts the cost
// of each occurrence from `room`, and stops when `room` is negative.
void measure_table(const flatbuffers::Table& table, const flatbuffers::TypeTable& type,
                   UnverifiedMessage::Measurement& found) {
  using namespace flatbuffers;
  if (type.st == ST_STRUCT) return;  // a member of a union, whose size is fixed
  std::int64_t& room = found.room;
  // A sender leaves out a field that has its default, and ends the list of fields with the last that it has set.
  const std::int64_t field_list_bytes = ReadScalar<voffset_t>(table.GetVTable());
  if (field_list_bytes > FieldIndexToOffset(static_cast<voffset_t>(type.num_elems))) found.has_unknown_fields = true;
  constexpr std::array<std::int64_t, 12> scalar_bytes{1, 1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
  for (std::size_t i = 0; i < type.num_elems && room >= 0; ++i) {
    const TypeCode code = type.type_codes[i];
    if (code.is_repeating == 0 && code.base_type < ET_STRING) continue;
    const auto* field = table.GetPointer<const void*>(FieldIndexToOffset(static_cast<voffset_t>(i)));
    if (field == nullptr) continue;
    const TypeTable* inner = code.base_type == ET_SEQUENCE ? type.type_refs[code.sequence_ref]() : nullptr;
    if (inner != nullptr && inner->st == ST_UNION) {
      const auto choice = table.GetField<std::uint8_t>(FieldIndexToOffset(static_cast<voffset_t>(i - 1)), 0);
      if (choice == 0 || choice >= inner->num_elems) continue;
      inner = inner->type_refs[inner->type_codes[choice].sequence_ref]();
    }
    const auto measure_one = [&](const void* one) {
      room -= std::int64_t{sizeof(uoffset_t)} + (inner == nullptr ? static_cast<const String*>(one)->size() : 0);
      if (inner != nullptr) measure_table(*static_cast<const Table*>(one), *inner, found);
    };
    const auto* vector = static_cast<const Vector<Offset<void>>*>(field);
    // The verifier checks the alignment of a vector's length, and not of its elements.
    const auto measure_plain = [&](std::int64_t bytes) {
      const bool is_aligned =
          bytes < 8 || vector->size() == 0 || reinterpret_cast<std::uintptr_t>(vector->Data()) % 8 == 0;
      room = is_aligned ? room - vector->size() * bytes : -1;
    };
    if (code.is_repeating == 0) {
      measure_one(field);
    } else if (code.base_type < ET_STRING) {
      measure_plain(scalar_bytes.at(code.base_type));
    } else if (inner != nullptr && inner->st == ST_STRUCT) {
      measure_plain(inner->values[inner->num_elems]);
    } else {
      for (uoffset_t k = 0; k < vector->size() && room >= 0; ++k) measure_one(vector->Get(k));
    }
  }
}

// The rest of a message of another version may not fit this version's schema, so only its number is verified.
bool has_a_version(flatbuffers::Verifier& verifier, const void* data) {
  if (verifier.VerifyOffset(0) == 0 || !wire::EnvelopeBufferHasIdentifier(data)) return false;
  const auto* envelope = flatbuffers::GetRoot<flatbuffers::Table>(data);
  if (!envelope->VerifyTableStart(verifier)) return false;
  const std::uint8_t* number = envelope->GetAddressOf(wire::Envelope::VT_PROTOCOL);
  return number != nullptr && verifier.Verify<std::uint32_t>(number - static_cast<const std::uint8_t*>(data));
}

}  // namespace

std::string encode(wire::BodyUnion body) {
  wire::EnvelopeT envelope;
  envelope.protocol = version;
  envelope.body = std::move(body);
  flatbuffers::FlatBufferBuilder builder;
  FinishEnvelopeBuffer(builder, wire::Envelope::Pack(builder, &envelope));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

UnverifiedMessage::UnverifiedMessage(std::string_view bytes)
    : aligned_(bytes.size() / sizeof(std::uint64_t) + 1), size_(bytes.size()) {
  bytes.copy(reinterpret_cast<char*>(aligned_.data()), size_);
}

bool UnverifiedMessage::is_verified(const std::function<bool(flatbuffers::Verifier&)>& verify) const {
  constexpr std::size_t smallest = 12;
  constexpr flatbuffers::uoffset_t deepest = 8;
  if (size_ < smallest || size_ >= FLATBUFFERS_MAX_BUFFER_SIZE) return false;
  // A table and its offset take 8 bytes at least, so only a message that names one table many times has more.
  flatbuffers::Verifier verifier(static_cast<const std::uint8_t*>(data()), size_, deepest,
                                 static_cast<flatbuffers::uoffset_t>(size_ / 8));
  return verify(verifier);
}

UnverifiedMessage::Measurement UnverifiedMessage::measure(const flatbuffers::TypeTable& root) const {
  Measurement found{static_cast<std::int64_t>(size_)};
  measure_table(*flatbuffers::GetRoot<flatbuffers::Table>(data()), root, found);
  return found;
}

std::optional<wire::EnvelopeT> decode(std::string_view bytes) {
  const UnverifiedMessage message(bytes);
  if (!message.is_verified([&](flatbuffers::Verifier& verifier) { return has_a_version(verifier, message.data()); }))
    return std::nullopt;
  const wire::Envelope* packed = wire::GetEnvelope(message.data());
  wire::EnvelopeT envelope;
  envelope.protocol = packed->protocol();
  if (envelope.protocol != version) return envelope;
  if (!message.is_verified([](flatbuffers::Verifier& verifier) { return wire::VerifyEnvelopeBuffer(verifier); }))
    return std::nullopt;
  const auto [room, has_unknown_fields] = message.measure(*wire::EnvelopeTypeTable());
  if (room < 0) return std::nullopt;
  packed->UnPackTo(&envelope);
  if (envelope.body.value == nullptr) return std::nullopt;
  if (wire::CallT* call = envelope.body.AsCall();
      call != nullptr && (has_unknown_fields || call->verb.value == nullptr))
    call->verb.Reset();
  return envelope;
}

std::optional<std::uint32_t> addressed_rank(const wire::BodyUnion& body) {
  if (const wire::PullT* pull = body.AsPull()) return pull->rank;
  if (body.AsValuesPush() != nullptr) return 0;
  const wire::CallT* call = body.AsCall();
  if (call == nullptr) return std::nullopt;
  if (const wire::LookCallT* look = call->verb.AsLookCall()) return look->rank;
  if (const wire::EndLookCallT* end = call->verb.AsEndLookCall()) return end->rank;
  return std::nullopt;
}

std::string explain_versions(std::uint32_t client, std::uint32_t job) {
  return base::format("this client speaks protocol {}, and the job speaks {}. Upgrade {}.", client, job,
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

std::string refusal(std::uint64_t id, std::string message, wire::Failure failure) {
  return bytes_of(failure_reply(id, failure, std::move(message)));
}

}  // namespace steer::protocol
