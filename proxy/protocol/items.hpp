// The items of a coupled model's posts, to bytes and back. Any thread may call these.
#pragma once

#include <optional>
#include <string>

#include "proxy/protocol/private_file.hpp"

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

// The file of an arena. It is sparse, far larger than any memory, and cannot shrink.
class ArenaFile {
 public:
  // Throws an Error.
  ArenaFile();
  // Empty unless it is an arena of a live process of this user on this host.
  static std::optional<ArenaFile> open(const post::Arena& offer);

  int descriptor() const { return file_.number(); }
  std::uint64_t size() const { return size_; }
  post::Arena offer() const;

 private:
  explicit ArenaFile(Descriptor file);

  Descriptor file_;
  std::uint64_t size_ = 0;
  std::uint64_t inode_ = 0;
};

}  // namespace steer::protocol
