// The items of a coupled model's posts, to bytes and back. Any thread may call these.
#pragma once

#include <string>

#include "model_generated.h"

namespace steer::protocol {

using ParticipantId = std::uint64_t;  // each participant picks its own at random. The registrar is 0
using Item = post::ItemBodyUnion;

std::string encode_item(Item item);
template <typename Body>
std::string item_of(Body body) {
  Item item;
  item.Set(std::move(body));
  return encode_item(std::move(item));
}
// Returns an empty item if the bytes are not an item that this version knows.
Item decode_item(std::string_view bytes);

// After a restart, the registrar sends the orders again, from the first one that the participant has not seen.
bool is_an_order(const Item& item);

}  // namespace steer::protocol
