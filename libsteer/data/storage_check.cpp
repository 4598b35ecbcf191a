#include "libsteer/data/storage_check.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/files.hpp"
#include "base/memory_file.hpp"
#include "base/text.hpp"
#include "libsteer/data/arrays.hpp"

namespace steer::runtime {
namespace {

using Ranges = std::vector<AddressRange>;

std::uintptr_t page_bytes() {
  static const auto bytes = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  return bytes;
}

// The probe takes a few system calls for a range of any size. It fails for some valid memory, such as a device's.
bool passes_the_probe(AddressRange pages, Access access) {
  constexpr std::uintptr_t few_pages = 4;
  const auto advise = [&](std::uintptr_t first, std::uintptr_t bytes) {
    return base::populate_pages(reinterpret_cast<void*>(first), bytes,  // NOLINT(performance-no-int-to-ptr)
                                access == Access::write);
  };
  if (base::overlaps_an_own_mapping(pages.begin, pages.end)) return false;
  const std::uintptr_t bytes = pages.end - pages.begin;
  if (bytes <= few_pages * page_bytes()) return advise(pages.begin, bytes);
  return msync(reinterpret_cast<void*>(pages.begin), bytes, MS_ASYNC) == 0 &&  // NOLINT(performance-no-int-to-ptr)
         advise(pages.begin, page_bytes()) && advise(pages.end - page_bytes(), page_bytes());
}

bool passes_the_probe(const Publication& published, const schema::Datum& datum, Access access) {
  Ranges pages;
  each_array(published, datum, [&](const StridedArray& array) {
    const auto [begin, end] = array.span();
    const std::uintptr_t mask = page_bytes() - 1;
    pages.push_back({begin & ~mask, (std::min(end, UINTPTR_MAX - mask) + mask) & ~mask});
  });
  merge_ranges(pages);
  return std::ranges::all_of(pages, [&](AddressRange range) { return passes_the_probe(range, access); });
}

// Each line starts as in "7f00-7f10 rw-p".
Ranges ranges_that_allow(Access access) {
  Ranges ranges;
  const std::string table = base::read_file("/proc/self/maps", std::string::npos);
  for (const std::string_view line : base::split(table, '\n')) {
    const std::size_t flags = line.find(' ') + 1;
    if (flags == 0 || !line.substr(flags).starts_with(access == Access::write ? "rw" : "r")) continue;
    AddressRange& range = ranges.emplace_back();
    const char* dash = std::from_chars(line.data(), line.data() + line.size(), range.begin, 16).ptr;
    std::from_chars(dash + 1, line.data() + line.size(), range.end, 16);
  }
  merge_ranges(ranges);
  return ranges;
}

// The gaps of an array need not be mapped: its components, say, may be separate allocations.
bool lies_in(const Ranges& allowed, StridedArray array) {
  const AddressRange span = array.span();
  const auto above = std::ranges::upper_bound(allowed, span.begin, {}, &AddressRange::begin);
  if (above == allowed.begin() || std::prev(above)->end <= span.begin) return false;
  if (span.end <= std::prev(above)->end && !base::overlaps_an_own_mapping(span.begin, span.end)) return true;
  const auto gap_of = [](StridedArray::Axis axis) { return axis.size > 1 ? std::abs(axis.stride) : 0; };
  StridedArray::Axis& widest = *std::ranges::max_element(array.axes, {}, gap_of);
  if (static_cast<std::uintptr_t>(gap_of(widest)) <= page_bytes()) return false;
  const auto [size, stride] = std::exchange(widest, {});
  for (std::int64_t index = 0; index < size; ++index, array.first += stride) {
    if (!lies_in(allowed, array)) return false;
  }
  return true;
}

bool is_mapped(const Publication& published, const schema::Datum& datum, Access access) {
  if (passes_the_probe(published, datum, access)) return true;
  const Ranges allowed = ranges_that_allow(access);
  bool is_whole = true;
  each_array(published, datum, [&](const StridedArray& array) { is_whole = is_whole && lies_in(allowed, array); });
  return is_whole;
}

}  // namespace

void note_stack_frame(Publication& published, const schema::Datum& datum, const Publication& before) {
  const std::byte* innermost = nullptr;
  each_array(published, datum, [&](const StridedArray& array) {
    if (is_on_this_stack(array.first) && (innermost == nullptr || array.first < innermost)) innermost = array.first;
  });
  published.frame = innermost == nullptr ? std::nullopt : find_frame(innermost, before.frame);
}

void check_storage(const Publication& published, const schema::Datum& datum, Access access) {
  if (published.frame && has_returned(*published.frame)) {
    throw base::Error(
        "{} was published from a local variable or a temporary of a function that has returned. Publish storage that "
        "outlives the call.",
        base::quote(datum.id));
  }
  if (is_mapped(published, datum, access)) return;
  if (access == Access::write && is_mapped(published, datum, Access::read))
    throw base::Error("{} is published from read-only memory. Publish a variable, and no constant.",
                      base::quote(datum.id));
  throw base::Error(
      "the storage of {} is not mapped: it was freed, or is smaller than it was published. Check its shape, and "
      "publish it from a steer_on_access callback, which follows it when it moves.",
      base::quote(datum.id));
}

bool looks_sound(const Publication& published, const schema::Datum& datum, Access access) {
  return is_mapped(published, datum, access) && !(published.frame && may_have_returned(*published.frame));
}

}  // namespace steer::runtime
