// The agreement's messages as they go over the wire. Any thread may call these.
#pragma once

#include <optional>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/verification/comparison.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

wire::BodyUnion to_wire(const agreement::Message& message);
std::unique_ptr<wire::CrowdT> to_wire(const agreement::Crowd& crowd);
std::unique_ptr<wire::HolderT> to_wire(const agreement::Holder& holder);
std::unique_ptr<wire::ReadingT> to_wire(const agreement::Reading& reading);
std::vector<agreement::Patch> from_wire(const std::vector<std::unique_ptr<wire::PatchT>>& packed);
// Empty for a body that is not one of the agreement's.
std::optional<agreement::Message> from_wire(const wire::BodyUnion& body);

std::unique_ptr<wire::PreloadT> to_wire(const agreement::Preload& preload);
agreement::Preload from_wire(const wire::PreloadT& packed);

wire::TestimonyT to_wire(const Testimony& testimony);
Testimony from_wire(const wire::TestimonyT& packed);

}  // namespace steer::runtime
