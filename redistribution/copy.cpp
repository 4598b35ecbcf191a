#include "copy.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace steer::redistribution {
namespace {

using std::int64_t;

constexpr int64_t cache_line = 64;

struct Loop {
  int64_t count = 1;
  int64_t from = 0;
  int64_t to = 0;
};

// The copy as nested loops around a run of contiguous bytes. The innermost is the one that is closest in the target.
struct Nest {
  Nest(const View& from, const View& to, const Piece& piece, const Format& format)
      : run(static_cast<int64_t>(format.cell.element_bytes)) {
    std::array<Loop, View::loops> all;
    std::size_t used = 0;
    for (std::size_t i = 0; i < View::loops; ++i) {
      const Run& axis = piece.runs[i == 0 ? 0 : (i - 1) / 2];
      const int64_t on_axis = i % 2 == 1 ? axis.length : axis.count;
      const int64_t count = i == 0 ? static_cast<int64_t>(format.cell.components) : on_axis;
      if (count > 1) all[used++] = {count, from.stride[i], to.stride[i]};
    }
    const std::span given(all.data(), used);
    std::ranges::sort(given, {}, [](const Loop& loop) { return std::abs(loop.to); });
    for (const Loop& loop : given) {
      Loop& inner = loops[std::max<std::size_t>(depth, 1) - 1];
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
    const Loop& loop = loops[level - 1];
    for (int64_t i = 0; i < loop.count; ++i) walk(from + i * loop.from, to + i * loop.to, lowest, level - 1, visit);
  }

  std::array<Loop, View::loops> loops;
  std::size_t depth = 0;
  int64_t run;
};

#ifdef __SSE2__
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
#ifdef __SSE2__
  done = std::min(bytes, static_cast<int64_t>(-reinterpret_cast<std::uintptr_t>(to) % cache_line));
  if (done != 0) std::memcpy(to, from, done);
  const int64_t lines = (bytes - done) / cache_line;
  (__builtin_cpu_supports("avx") ? stream_lines_wide : stream_lines)(from + done, to + done, lines);
  done += lines * cache_line;
#endif
  if (done != bytes) std::memcpy(to + done, from + done, bytes - done);
}

void end_streaming() {
#ifdef __SSE2__
  _mm_sfence();
#endif
}

// With a constant `Size`, the compiler turns each memcpy into a move.
template <std::size_t Size>
void copy_line(const std::byte* from, std::byte* to, Loop loop, int64_t run) {
  for (int64_t i = 0; i < loop.count; ++i) std::memcpy(to + i * loop.to, from + i * loop.from, Size != 0 ? Size : run);
}

// Each cell is on a cache line of its own, so far from the last that the processor would not fetch ahead by itself.
template <std::size_t Size>
void copy_sparse_line(const std::byte* from, std::byte* to, Loop loop, int64_t run) {
  constexpr int64_t ahead = 32;
  for (int64_t i = 0; i < loop.count; ++i) {
    if (i + ahead < loop.count) __builtin_prefetch(from + (i + ahead) * loop.from, 0, 0);
    std::memcpy(to + i * loop.to, from + i * loop.from, Size != 0 ? Size : run);
  }
}

// `across` is close in the target, and `along` in the source. A tile is turned in a buffer that stays in the first
// cache, so that both sides see whole lines, even where their strides are powers of two and so share its sets.
template <std::size_t Size>
void transpose(const std::byte* from, std::byte* to, Loop across, Loop along, int64_t run, bool bypass_cache) {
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
void copy_short_runs(const std::byte* from, std::byte* to, Nest& nest, bool bypass_cache) {
  auto& loops = nest.loops;
  const auto closeness = [](const Loop& loop) { return std::abs(loop.from); };
  // An innermost loop as short as a vector's components would cost more than it copies.
  if (nest.depth > 1 && loops[0].count * nest.run < cache_line / 2 && loops[1].count > loops[0].count)
    std::swap(loops[0], loops[1]);
  const auto closest =
      std::ranges::min_element(loops.begin(), loops.begin() + std::max<std::size_t>(nest.depth, 1), {}, closeness);
  if (closest == loops.begin() || closeness(loops[0]) < cache_line) {
    const auto kernel = closeness(loops[0]) >= 4 * cache_line ? copy_sparse_line<Size> : copy_line<Size>;
    return nest.walk(from, to, 1, nest.depth,
                     [&](auto* source, auto* target) { kernel(source, target, loops[0], nest.run); });
  }
  std::rotate(loops.begin() + 1, closest, closest + 1);
  nest.walk(from, to, 2, nest.depth, [&](auto* source, auto* target) {
    transpose<Size>(source, target, loops[0], loops[1], nest.run, bypass_cache);
  });
}

}  // namespace

void copy(const View& from, const View& to, const Piece& piece, const Format& format) {
  Nest nest(from, to, piece, format);
  const Loop inner = nest.loops[0];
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
  } else {
    copy_short_runs<0>(from.first, to.first, nest, format.bypass_cache);
  }
  if (format.bypass_cache) end_streaming();
}

}  // namespace steer::redistribution
