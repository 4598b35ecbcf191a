// The items of a coupled model's posts, to bytes and back. Any thread may call these.
#pragma once

#include <optional>
#include <string>

#include "model_generated.h"

namespace steer::protocol {

using Party = std::uint64_t;  // each picks its own at random. The registrar is 0
using Item = post::MatterUnion;

std::string encode_item(Item item);
template <typename Matter>
std::string item_of(Matter matter) {
  Item item;
  item.Set(std::move(matter));
  return encode_item(std::move(item));
}
// It has nothing if the bytes are not an item that this version knows.
Item decode_item(std::string_view bytes);

// Whether it counts as an order. The registrar sends those again after its restart, from the first that was not seen.
bool is_an_order(const Item& item);

}  // namespace steer::protocol
