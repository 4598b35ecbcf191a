// The agreement's messages as they go over the wire. Any thread may call these.
#pragma once

#include <optional>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/verification/comparison.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

wire::BodyUnion to_wire(const agreement::Message& message);
std::unique_ptr<wire::RankGroupT> to_wire(const agreement::RankGroup& rank_group);
std::unique_ptr<wire::ChunkHolderT> to_wire(const agreement::ChunkHolder& holder);
std::unique_ptr<wire::DatumReadingT> to_wire(const agreement::DatumReading& reading);
std::vector<agreement::Patch> from_wire(const std::vector<std::unique_ptr<wire::PatchT>>& packed);
// Empty for a body that is not a message of the agreement.
std::optional<agreement::Message> from_wire(const wire::BodyUnion& body);

std::unique_ptr<wire::PreloadT> to_wire(const agreement::Preload& preload);
agreement::Preload from_wire(const wire::PreloadT& packed);

wire::VerificationRecordT to_wire(const VerificationRecord& record);
VerificationRecord from_wire(const wire::VerificationRecordT& packed);

}  // namespace steer::runtime
