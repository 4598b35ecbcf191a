#include "proxy/protocol/items.hpp"

#include "proxy/protocol/messages.hpp"

namespace steer::protocol {
std::string encode_item(Item item) {
  post::ItemT root;
  root.body = std::move(item);
  flatbuffers::FlatBufferBuilder builder;
  builder.Finish(post::Item::Pack(builder, &root));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

Item decode_item(std::string_view bytes) {
  const UnverifiedMessage packed(bytes);
  if (!packed.is_verified([](flatbuffers::Verifier& verifier) { return post::VerifyItemBuffer(verifier); }) ||
      packed.measure(*post::ItemTypeTable()).room < 0)
    return {};
  post::ItemT root;
  post::GetItem(packed.data())->UnPackTo(&root);
  if (root.body.value == nullptr) return {};
  return std::move(root.body);
}

bool is_an_order(const Item& item) {
  using enum post::ItemBody;
  const post::ItemBody kind = item.type;
  return kind == Welcome || kind == MemberConfig || kind == Orders || kind == RemoteLane || kind == LaunchOrder ||
         kind == RunResult;
}

}  // namespace steer::protocol
