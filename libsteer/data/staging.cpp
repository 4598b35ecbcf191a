#include "libsteer/data/staging.hpp"

#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "base/text.hpp"
#include "libsteer/data/arrays.hpp"

namespace steer::runtime {
namespace {

std::int64_t size_of(AddressRange range) {
  return static_cast<std::int64_t>(std::min<std::uintptr_t>(range.end - range.begin, INT64_MAX >> 16));
}

StridedArray one_component_of(StridedArray array) {
  array.axes[0] = {};
  return array;
}

// An array's components may be separate allocations, with nothing mapped between them.
bool has_separate_components(const StridedArray& array) {
  return array.axes[0].size > 1 && std::abs(array.axes[0].stride) > size_of(one_component_of(array).span());
}

void read_own_memory(std::uintptr_t from, std::int64_t bytes, std::byte* to, const schema::Datum& datum) {
  for (std::int64_t done = 0; done < bytes;) {
    const iovec local{to + done, static_cast<std::size_t>(bytes - done)};
    const iovec remote{reinterpret_cast<void*>(from + done), local.iov_len};  // NOLINT(performance-no-int-to-ptr)
    const ssize_t got = process_vm_readv(getpid(), &local, 1, &remote, 1, 0);
    if (got <= 0 && errno != EFAULT)
      throw base::Error("the system refuses process_vm_readv: {}. Pause the job first.", base::system_message(errno));
    if (got <= 0) {
      throw base::Error("the storage of {} is not mapped now. Try again, or call steer_fail with STEER_HOLD set.",
                        base::quote(datum.id));
    }
    done += got;
  }
}

}  // namespace

Staging::Staging(Publication published, const schema::Datum& datum, MemoryBudget& budget)
    : publication_(std::move(published)) {
  std::vector<AddressRange> ranges;  // merged, since the columns of an array of structs overlap
  std::int64_t total = 0;
  each_array(publication_, datum, [&](const StridedArray& array) {
    if (!has_separate_components(array)) return ranges.push_back(array.span());
    total += array.axes[0].size * size_of(one_component_of(array).span());
  });
  merge_ranges(ranges);
  for (const AddressRange range : ranges) total += size_of(range);
  budget.check_could_fit(total);
  claim_ = budget.claim(total);
  bytes_ = std::make_unique_for_overwrite<std::byte[]>(total);  // NOLINT(modernize-avoid-c-arrays)

  std::byte* next = bytes_.get();
  const auto stage = [&](std::uintptr_t from, std::int64_t bytes) {
    read_own_memory(from, bytes, next, datum);
    return std::exchange(next, next + bytes);
  };
  std::vector<std::byte*> copies;
  copies.reserve(ranges.size());
  for (const AddressRange range : ranges) copies.push_back(stage(range.begin, size_of(range)));
  change_arrays(publication_, datum, [&](StridedArray& array) {
    const auto first = reinterpret_cast<std::uintptr_t>(array.first);
    if (!has_separate_components(array)) {
      const auto range = std::prev(std::ranges::upper_bound(ranges, first, {}, &AddressRange::begin));
      array.first = copies[range - ranges.begin()] + (first - range->begin);
      return;
    }
    const AddressRange one = one_component_of(array).span();
    array.first = next + (first - one.begin);
    for (std::int64_t i = 0; i < array.axes[0].size; ++i) stage(one.begin + i * array.axes[0].stride, size_of(one));
    array.axes[0].stride = size_of(one);
  });
  publication_.frame.reset();
}

}  // namespace steer::runtime
