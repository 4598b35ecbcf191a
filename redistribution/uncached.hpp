// Writes that go straight to memory, which saves reading each cache line before it is overwritten. They suit a large
// target that is written in order. For any thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#ifdef __x86_64__
#include <emmintrin.h>
#endif

namespace steer::redistribution {

// `to` may have any alignment.
inline void store_uncached(std::byte* to, std::uint64_t word) {
#ifdef __x86_64__
  using Word = long long;
  _mm_stream_si64(reinterpret_cast<Word*>(to), static_cast<Word>(word));
#else
  std::memcpy(to, &word, sizeof word);
#endif
}

// Call this before another thread is told of the writes.
inline void end_uncached_stores() {
#ifdef __x86_64__
  _mm_sfence();
#endif
}

}  // namespace steer::redistribution
