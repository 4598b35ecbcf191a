#include "copy.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "uncached.hpp"

namespace steer::redistribution {
namespace {

using std::int64_t;

constexpr int64_t cache_line = 64;

struct CopyLoop {
  int64_t count = 1;
  int64_t from = 0;
  int64_t to = 0;
};

// The copy as nested loops around a run of contiguous bytes. The innermost loop has the smallest stride in the target.
struct LoopNest {
  LoopNest(const View& from, const View& to, const Piece& piece, const Format& format)
      : run(static_cast<int64_t>(format.cell.element_bytes)) {
    std::array<CopyLoop, View::loops> all;
    std::size_t used = 0;
    for (std::size_t i = 0; i < View::loops; ++i) {
      const Run& axis = piece.runs[i == 0 ? 0 : (i - 1) / 2];
      const int64_t on_axis = i % 2 == 1 ? axis.length : axis.count;
      const int64_t count = i == 0 ? static_cast<int64_t>(format.cell.components) : on_axis;
      if (count > 1) all[used++] = {count, from.stride[i], to.stride[i]};
    }
    const std::span given(all.data(), used);
    std::ranges::sort(given, {}, [](const CopyLoop& loop) { return std::abs(loop.to); });
    for (const CopyLoop& loop : given) {
      CopyLoop& inner = loops[std::max<std::size_t>(depth, 1) - 1];
      if (depth == 0 && format.convert == nullptr && loop.from == run && loop.to == run) {
        run *= loop.count;
      } else if (depth > 0 && loop.from == inner.from * inner.count && loop.to == inner.to * inner.count) {
        inner.count *= loop.count;
      } else {
        loops[depth++] = loop;
      }
    }
  }

  // Calls `visit(from, to)` for each turn of the loops from `lowest` outwards.
  template <typename Visit>
  void walk(const std::byte* from, std::byte* to, std::size_t lowest, std::size_t level, const Visit& visit) const {
    if (level <= lowest) return visit(from, to);
    const CopyLoop& loop = loops[level - 1];
    for (int64_t i = 0; i < loop.count; ++i) walk(from + i * loop.from, to + i * loop.to, lowest, level - 1, visit);
  }

  std::array<CopyLoop, View::loops> loops;
  std::size_t depth = 0;
  int64_t run;
};

#ifdef __x86_64__
void stream_lines(const std::byte* from, std::byte* to, int64_t lines) {
  for (int64_t part = 0; part < 4 * lines; ++part)
    _mm_stream_si128(reinterpret_cast<__m128i*>(to) + part,
                     _mm_loadu_si128(reinterpret_cast<const __m128i*>(from) + part));
}

[[gnu::target("avx")]] void stream_lines_wide(const std::byte* from, std::byte* to, int64_t lines) {
  const auto* source = reinterpret_cast<const __m256i*>(from);
  for (auto* target = reinterpret_cast<__m256i*>(to); lines > 0; --lines, source += 2, target += 2) {
    const __m256i low = _mm256_loadu_si256(source);
    const __m256i high = _mm256_loadu_si256(source + 1);
    _mm256_stream_si256(target, low);
    _mm256_stream_si256(target + 1, high);
  }
}
#endif

// Whole cache lines go straight to memory, which saves reading each one before it is overwritten.
void stream(const std::byte* from, std::byte* to, int64_t bytes) {
  int64_t done = 0;
#ifdef __x86_64__
  done = std::min(bytes, static_cast<int64_t>(-reinterpret_cast<std::uintptr_t>(to) % cache_line));
  if (done != 0) std::memcpy(to, from, done);
  const int64_t lines = (bytes - done) / cache_line;
  (__builtin_cpu_supports("avx") ? stream_lines_wide : stream_lines)(from + done, to + done, lines);
  done += lines * cache_line;
#endif
  if (done != bytes) std::memcpy(to + done, from + done, bytes - done);
}

// With a constant `Size`, the compiler turns each memcpy into a move.
template <std::size_t Size>
void copy_line(const std::byte* from, std::byte* to, CopyLoop loop, int64_t run) {
  for (int64_t i = 0; i < loop.count; ++i) std::memcpy(to + i * loop.to, from + i * loop.from, Size != 0 ? Size : run);
}

// For a target with no gaps, and cells of whole words.
template <std::size_t Size>
void copy_line_uncached(const std::byte* from, std::byte* to, CopyLoop loop, int64_t /*run*/) {
  for (int64_t i = 0; i < loop.count; ++i) {
    for (std::size_t offset = 0; offset < Size; offset += sizeof(std::uint64_t)) {
      std::uint64_t word = 0;
      std::memcpy(&word, from + i * loop.from + offset, sizeof word);
      store_uncached(to + i * Size + offset, word);
    }
  }
}

// Each cell is on its own cache line, too far from the previous cell for the processor to prefetch by itself.
template <std::size_t Size>
void copy_sparse_line(const std::byte* from, std::byte* to, CopyLoop loop, int64_t run) {
  constexpr int64_t ahead = 32;
  for (int64_t i = 0; i < loop.count; ++i) {
    if (i + ahead < loop.count) __builtin_prefetch(from + (i + ahead) * loop.from, 0, 0);
    std::memcpy(to + i * loop.to, from + i * loop.from, Size != 0 ? Size : run);
  }
}

// `across` has a small stride in the target, and `along` in the source. A tile is transposed in a buffer that stays in
// the L1 cache. So both sides use whole lines, even where strides that are powers of two map to the same cache sets.
template <std::size_t Size>
void transpose(const std::byte* from, std::byte* to, CopyLoop across, CopyLoop along, int64_t run, bool bypass_cache) {
  constexpr int64_t row_bytes = 2 * cache_line;
  constexpr int64_t rows = 128;
  alignas(cache_line) std::array<std::byte, rows * row_bytes> tile;
  const int64_t width = row_bytes / run;
  for (int64_t j = 0; j < along.count; j += rows) {
    const int64_t height = std::min(rows, along.count - j);
    for (int64_t i = 0; i < across.count; i += width) {
      const int64_t columns = std::min(width, across.count - i);
      for (int64_t column = 0; column < columns; ++column) {
        const std::byte* line = from + (i + column) * across.from + j * along.from;
        if (i + column + 4 < across.count) {
          for (int64_t ahead = 0; ahead < height * along.from; ahead += std::max(cache_line, along.from))
            __builtin_prefetch(line + 4 * across.from + ahead);
        }
        copy_line<Size>(line, &tile[column * run], {height, along.from, row_bytes}, run);
      }
      for (int64_t row = 0; row < height; ++row) {
        std::byte* target = to + i * across.to + (j + row) * along.to;
        if (across.to != run) {
          copy_line<Size>(&tile[row * row_bytes], target, {columns, run, across.to}, run);
        } else if (bypass_cache) {
          stream(&tile[row * row_bytes], target, columns * run);
        } else {
          std::memcpy(target, &tile[row * row_bytes], columns * run);
        }
      }
    }
  }
}

template <std::size_t Size>
void copy_short_runs(const std::byte* from, std::byte* to, LoopNest& nest, bool bypass_cache) {
  auto& loops = nest.loops;
  const auto source_stride = [](const CopyLoop& loop) { return std::abs(loop.from); };
  // An innermost loop as short as a vector's components would cost more than it copies.
  if (nest.depth > 1 && loops[0].count * nest.run < cache_line / 2 && loops[1].count > loops[0].count)
    std::swap(loops[0], loops[1]);
  const auto closest =
      std::ranges::min_element(loops.begin(), loops.begin() + std::max<std::size_t>(nest.depth, 1), {}, source_stride);
  if (closest == loops.begin() || source_stride(loops[0]) < cache_line) {
    auto kernel = source_stride(loops[0]) >= 4 * cache_line ? copy_sparse_line<Size> : copy_line<Size>;
    if (Size != 0 && Size % 8 == 0 && bypass_cache && source_stride(loops[0]) < 4 * cache_line &&
        loops[0].to == nest.run && loops[0].count * nest.run >= 16 * cache_line)
      kernel = copy_line_uncached<Size>;
    return nest.walk(from, to, 1, nest.depth,
                     [&](auto* source, auto* target) { kernel(source, target, loops[0], nest.run); });
  }
  std::rotate(loops.begin() + 1, closest, closest + 1);
  nest.walk(from, to, 2, nest.depth, [&](auto* source, auto* target) {
    transpose<Size>(source, target, loops[0], loops[1], nest.run, bypass_cache);
  });
}

View view_of(const Block& block, const Piece& piece, std::int64_t Run::* start, std::int64_t Run::* step) {
  View view{block.first, {block.component_stride}};
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    view.first += piece.runs[axis].*start * block.stride[axis];
    view.stride[1 + 2 * axis] = block.stride[axis];
    view.stride[2 + 2 * axis] = piece.runs[axis].*step * block.stride[axis];
  }
  return view;
}

struct Splitter {
  // Cuts the loop that spans the most bytes, as measured on the side with the smaller stride.
  void add(Piece piece) {
    if (piece.cells() <= most_cells) return parts.push_back(piece);
    const auto extent_of = [&](std::size_t loop) -> std::int64_t& {
      Run& run = piece.runs[(loop - 1) / 2];
      return loop % 2 == 1 ? run.length : run.count;
    };
    std::size_t widest = 0;
    std::int64_t width = -1;
    for (std::size_t loop = 1; loop < View::loops; ++loop) {
      const std::int64_t span = std::min(std::abs(from.stride[loop]), to.stride[loop]) * extent_of(loop);
      if (extent_of(loop) > 1 && span >= width) {
        widest = loop;
        width = span;
      }
    }
    const std::int64_t whole = extent_of(widest);
    const std::int64_t pieces = (piece.cells() - 1) / most_cells + 1;
    const std::int64_t head = std::max<std::int64_t>(1, whole / pieces * (pieces / 2) + whole % pieces / 2);
    extent_of(widest) = head;
    add(piece);
    extent_of(widest) = whole - head;
    Run& run = piece.runs[(widest - 1) / 2];
    run.from += head * (widest % 2 == 1 ? 1 : run.from_step);
    run.to += head * (widest % 2 == 1 ? 1 : run.to_step);
    add(piece);
  }

  View from;
  View to;
  std::int64_t most_cells;
  std::vector<Piece> parts;
};

}  // namespace

void copy(const View& from, const View& to, const Piece& piece, const Format& format) {
  LoopNest nest(from, to, piece, format);
  const CopyLoop inner = nest.loops[0];
  if (format.convert != nullptr) {
    nest.walk(from.first, to.first, 1, nest.depth,
              [&](auto* source, auto* target) { format.convert(source, inner.from, target, inner.to, inner.count); });
  } else if (nest.run >= 4 * cache_line && format.bypass_cache) {
    nest.walk(from.first, to.first, 0, nest.depth,
              [&](auto* source, auto* target) { stream(source, target, nest.run); });
  } else if (nest.run >= cache_line) {
    nest.walk(from.first, to.first, 1, nest.depth,
              [&](auto* source, auto* target) { copy_line<0>(source, target, inner, nest.run); });
  } else if (nest.run == 8) {
    copy_short_runs<8>(from.first, to.first, nest, format.bypass_cache);
  } else if (nest.run == 4) {
    copy_short_runs<4>(from.first, to.first, nest, format.bypass_cache);
  } else if (nest.run == 16) {
    copy_short_runs<16>(from.first, to.first, nest, format.bypass_cache);
  } else if (nest.run == 12) {  // a vector of three
    copy_short_runs<12>(from.first, to.first, nest, format.bypass_cache);
  } else if (nest.run == 24) {
    copy_short_runs<24>(from.first, to.first, nest, format.bypass_cache);
  } else {
    copy_short_runs<0>(from.first, to.first, nest, format.bypass_cache);
  }
  if (format.bypass_cache) end_uncached_stores();
}

View source_view(const Block& block, const Piece& piece) {
  return view_of(block, piece, &Run::from, &Run::from_step);
}

View target_view(const Block& block, const Piece& piece) {
  return view_of(block, piece, &Run::to, &Run::to_step);
}

View packed_view(const std::byte* bytes, const Piece& piece, Cell cell) {
  View view{const_cast<std::byte*>(bytes), {static_cast<std::int64_t>(cell.element_bytes)}};
  auto stride = static_cast<std::int64_t>(cell.bytes());
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    view.stride[1 + 2 * axis] = stride;
    view.stride[2 + 2 * axis] = stride *= piece.runs[axis].length;
    stride *= piece.runs[axis].count;
  }
  return view;
}

std::vector<Piece> split(const Piece& piece, const Block& source, Cell cell, std::int64_t most_cells) {
  Splitter splitter{
      source_view(source, piece), packed_view(nullptr, piece, cell), std::max<std::int64_t>(most_cells, 1), {}};
  splitter.add(piece);
  return std::move(splitter.parts);
}

}  // namespace steer::redistribution
