#include "base/append_log.hpp"

#include <unistd.h>

#include <cerrno>

namespace steer::base {

int AppendLog::append(std::string_view records) {
  if (needs_a_cut_) cut_to(size_);
  if (needs_a_cut_) return errno;
  const off_t start = lseek(file_.number(), 0, SEEK_END);  // another process may append to the file too
  if (write_all(file_, records) && (!options_.flushes || is_flushed(file_))) {
    size_ += records.size();
    return 0;
  }
  const int cause = errno;
  if (const off_t end = lseek(file_.number(), 0, SEEK_END); start >= 0 && end > start)
    cut_to(start + (options_.whole_bytes != nullptr ? options_.whole_bytes(records.substr(0, end - start)) : 0));
  return cause;
}

void AppendLog::cut_to(std::uint64_t size) {
  needs_a_cut_ = ftruncate(file_.number(), static_cast<off_t>(size)) != 0;
  size_ = size;
}

}  // namespace steer::base
