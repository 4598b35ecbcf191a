#include "clients/library/cell_batch.hpp"

#include <cstring>
#include <stdexcept>
#include <utility>

#include "proxy/protocol/mesh_query.hpp"
#include "redistribution/chunk.hpp"
#include "redistribution/copy.hpp"
#include "redistribution/uncached.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::client {
namespace {

using std::int64_t;

void require_of_batch(bool holds) {
  if (!holds) throw std::invalid_argument("a chunk's size does not match its cells");
}

std::uint64_t word_at(std::span<const std::uint8_t> bytes, std::size_t index) {
  std::uint64_t word = 0;
  std::memcpy(&word, &bytes[index * sizeof word], sizeof word);
  return word;
}

void copy_links(std::span<const std::uint8_t> links, int64_t shift, int64_t* to, bool is_large) {
  auto* const bytes = reinterpret_cast<std::byte*>(to);
  if (shift == 0) {
    redistribution::Piece line;
    line.runs[0].length = std::ssize(links);
    return copy(packed_view(std::as_bytes(links).data(), line, {}), packed_view(bytes, line, {}), line,
                {{}, nullptr, is_large});
  }
  for (std::size_t i = 0; i < links.size() / sizeof shift; ++i)
    redistribution::store_uncached(bytes + i * sizeof shift, word_at(links, i) + shift);
  redistribution::end_uncached_stores();
}

}  // namespace

CellBatch::CellBatch(std::span<const std::byte> bytes, int64_t cells, int64_t links, bool has_notes)
    : notes_(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()) {
  const auto take = [&](int64_t count, std::size_t width) {
    require_of_batch(count >= 0 && std::cmp_less_equal(count, notes_.size() / width));
    return std::exchange(notes_, notes_.subspan(count * width)).first(count * width);
  };
  types_ = take(cells, 1);
  sizes_ = take(cells, 1);
  links_ = take(links, sizeof(int64_t));
  long_sizes_ = take(std::ranges::count(sizes_, protocol::size_follows), sizeof(int64_t));
  require_of_batch(has_notes || notes_.empty());
}

void CellBatch::unpack(int64_t first, int64_t count, const Target& to) const {
  std::size_t long_cells = 0;
  const auto size_of_cell = [&](int64_t cell) -> int64_t {
    if (const std::uint8_t size = sizes_[cell]; size != protocol::size_follows) return size;
    require_of_batch(long_cells < long_sizes_.size() / sizeof(int64_t));
    return static_cast<int64_t>(std::min<std::uint64_t>(word_at(long_sizes_, long_cells++), links_.size()));
  };
  int64_t skipped = 0;
  for (int64_t cell = 0; cell < first; ++cell) skipped += size_of_cell(cell);
  int64_t end = to.start;
  for (int64_t i = 0; i < count; ++i) to.ends[i] = end += size_of_cell(first + i);
  require_of_batch(8 * (skipped + end - to.start) <= std::ssize(links_));
  std::ranges::copy(types_.subspan(first, count), to.types);
  const auto links = links_.subspan(8 * skipped, 8 * (end - to.start));
  int64_t* const entries = to.connectivity.data();
  if (std::memchr(to.types, schema::cell::polyhedron, count) == nullptr) {
    return copy_links(links, to.first_point, entries + to.start,
                      std::cmp_greater_equal(to.connectivity.size_bytes(), redistribution::bypass_cache_from));
  }
  std::ranges::copy(links, reinterpret_cast<std::uint8_t*>(entries + to.start));
  for (int64_t i = 0; i < count; ++i) {
    const std::span cell(entries + (i == 0 ? to.start : to.ends[i - 1]), entries + to.ends[i]);
    require_of_batch(to.types[i] != schema::cell::polyhedron || schema::fault_of_face_stream(cell).empty());
    schema::each_point(to.types[i], cell, [&](int64_t& point) {
      point = static_cast<int64_t>(static_cast<std::uint64_t>(point) + to.first_point);
    });
  }
}

}  // namespace steer::client
