#include "proxy/protocol/items.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "proxy/protocol/shared_memory.hpp"
#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

constexpr const char* arena_name = "steer-arena";

Descriptor make_arena_file() {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  Descriptor file(memfd_create(arena_name, MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file || ftruncate(file.number(), static_cast<off_t>(std::min<rlim_t>(limit.rlim_cur, rlim_t{1} << 46))) != 0 ||
      fcntl(file.number(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0)
    throw schema::Error("cannot make shared memory: {}. Raise `ulimit -n`.", schema::system_message(errno));
  return file;
}

}  // namespace

std::string encode_item(Item item) {
  post::ItemT root;
  root.matter = std::move(item);
  flatbuffers::FlatBufferBuilder builder;
  builder.Finish(post::Item::Pack(builder, &root));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

Item decode_item(std::string_view bytes) {
  const Packed packed(bytes);
  if (!packed.is_verified(post::VerifyItemBuffer) || !packed.unpacks_small(*post::ItemTypeTable())) return {};
  post::ItemT root;
  post::GetItem(packed.data())->UnPackTo(&root);
  if (root.matter.value == nullptr) return {};
  return std::move(root.matter);
}

bool is_an_order(const Item& item) {
  using enum post::Matter;
  const post::Matter kind = item.type;
  return kind == Welcome || kind == Member || kind == Orders || kind == Far || kind == Launch || kind == Verdict;
}

ArenaFile::ArenaFile() : ArenaFile(make_arena_file()) {}

ArenaFile::ArenaFile(Descriptor file) : file_(std::move(file)) {
  struct stat status{};
  fstat(file_.number(), &status);
  size_ = static_cast<std::uint64_t>(status.st_size);
  inode_ = status.st_ino;
}

std::optional<ArenaFile> ArenaFile::open(const post::Arena& offer) {
  if (offer.kernel() != schema::digest_of(this_kernel())) return std::nullopt;
  Descriptor file =
      open_offered({{}, this_kernel(), offer.pid(), offer.descriptor(), offer.inode(), 1}, arena_name, true);
  return file ? std::optional(ArenaFile(std::move(file))) : std::nullopt;
}

post::Arena ArenaFile::offer() const {
  return {schema::digest_of(this_kernel()), getpid(), inode_, file_.number()};
}

}  // namespace steer::protocol
