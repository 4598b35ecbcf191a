#include "libsteer/data/patch.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "proxy/protocol/private_file.hpp"
#include "proxy/protocol/query.hpp"
#include "redistribution/chunk.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using namespace redistribution;
using schema::Error;

Box box_of(const agreement::Patch& patch) {
  return {pad(patch.origin, 0), pad(patch.shape, 1)};
}

void read_at(const protocol::Descriptor& file, const std::string& path, std::int64_t offset,
             std::span<std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t got = file ? pread(file.number(), bytes.data(), bytes.size(), offset) : -1;
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) {
      throw Error(
          "the values in {} cannot be read: {}. Keep the journal, with STEER_JOURNAL, where every rank can read it.",
          schema::quote(path), got == 0 ? "the file is cut short" : schema::system_message(errno));
    }
    offset += got;
    bytes = bytes.subspan(static_cast<std::size_t>(got));
  }
}

}  // namespace

std::int64_t bytes_of(const agreement::Patch& patch, const schema::Datum& datum) {
  return bytes_in(box_of(patch).shape, size_of(patch.type) * datum.components).value_or(-1);
}

void check_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published) {
  if (published.type && patch.type != *published.type) {
    throw Error("{} is published as {}, and the values are {}. Convert them first.", datum.id, name_of(*published.type),
                name_of(patch.type));
  }
  if (patch.origin.empty() && patch.shape != published.global_shape) {
    throw Error("{} has the shape {}, and the values have {}. Give that shape, or a region.", datum.id,
                schema::to_text(published.global_shape), schema::to_text(patch.shape));
  }
  if (!contains({{}, pad(published.global_shape, 1)}, box_of(patch))) {
    throw Error("values of shape {} at {} reach outside {}. Keep them within its shape {}.",
                schema::to_text(patch.shape), schema::to_text(patch.origin), datum.id,
                schema::to_text(published.global_shape));
  }
}

void check_values_file(const std::string& path, std::int64_t bytes) {
  std::byte last{};
  if (bytes != 0) read_at(protocol::Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC)), path, bytes - 1, {&last, 1});
}

void apply_patch(const agreement::Patch& patch, const schema::Datum& datum, const Publication& published,
                 const std::string& path, std::int64_t offset) {
  const Cell cell{size_of(patch.type), datum.components};
  const Planner planner({patterns_of(published.layout)});
  std::vector<std::byte> buffer(protocol::chunk_bytes);
  const protocol::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  for (const Box& slab : tile(box_of(patch), static_cast<std::int64_t>(buffer.size() / cell.bytes()))) {
    const std::size_t bytes = static_cast<std::size_t>(slab.cells()) * cell.bytes();
    for (const auto& [self, pieces] : planner.plan({pattern_of(slab)})) {
      read_at(file, path, offset, {buffer.data(), bytes});
      copy(pieces, {dense_block(pattern_of(slab), buffer.data(), cell)}, published.layout, {cell});
    }
    offset += static_cast<std::int64_t>(bytes);
  }
}

}  // namespace steer::runtime
