#include "libsteer/journal/journal_file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/random.hpp"
#include "base/text.hpp"

namespace steer::runtime {
namespace {

using base::Descriptor;
using base::Path;

// A pipe or a terminal has nothing to sync.
bool is_synced(const Descriptor& file) {
  return fdatasync(file.number()) == 0 || errno == EINVAL;
}

// A write past the limit on files would raise a signal.
bool fits_the_limit(std::size_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || bytes <= limit.rlim_cur) return true;
  errno = EFBIG;
  return false;
}

}  // namespace

bool JournalFile::is_regular() const {
  struct stat status{};
  return fstat(file_.number(), &status) == 0 && S_ISREG(status.st_mode);
}

void JournalFile::replace(const std::function<void(const Write&)>& content) {
  std::error_code ignored;
  const auto status = std::filesystem::status(path_, ignored);
  const bool is_special = exists(status) && !is_regular_file(status);
  const bool is_a_link =
      std::filesystem::is_symlink(path_, ignored) && (!exists(status) || std::filesystem::is_empty(path_, ignored));
  const bool is_in_place = is_special || is_a_link;
  const Path made = is_in_place ? path_ : Path(base::format("{}.{}.new", path_.string(), base::make_nonce()));
  // It does not wait for a reader if the path is a pipe.
  Descriptor file(::open(made.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK, S_IRUSR | S_IWUSR));
  if (!file) fail(errno);
  std::size_t bytes = 0;
  try {
    content([&](std::string_view text) {
      bytes += text.size();
      if ((!is_special && !fits_the_limit(bytes)) || !base::write_all(file, text)) fail(errno);
    });
    if (!is_synced(file)) fail(errno);
    if (!is_in_place && (!base::keep_earlier_file(path_) || rename(made.c_str(), path_.c_str()) != 0)) fail(errno);
  } catch (const std::exception&) {
    [[maybe_unused]] const int unheeded = is_in_place ? ftruncate(file.number(), 0) : unlink(made.c_str());
    throw;
  }
  if (!is_special) fchmod(file.number(), S_IRUSR | S_IWUSR);
  if (const Descriptor folder(::open(path_.parent_path().c_str(), O_RDONLY | O_CLOEXEC)); folder)
    fsync(folder.number());
  file_ = std::move(file);
  bytes_ = bytes;
}

void JournalFile::start(const std::function<void(const Write&)>& first_lines) {
  replace([&](const Write& write) {
    write(header_);
    if (first_lines) first_lines(write);
  });
}

void JournalFile::add(const std::string& lines) {
  owed_ += lines;
  if (!file_) start();
  // A file that has been deleted can still be read, and what is added to it would be lost.
  if (struct stat status{}; fstat(file_.number(), &status) == 0 && S_ISREG(status.st_mode) && status.st_nlink == 0) {
    replace([&](const Write& write) {
      for (std::size_t copied = 0; copied < bytes_;) {
        const std::string part = read(copied);
        write(part);
        copied += part.size();
      }
    });
  }
  if (owed_.empty()) return;
  if (!base::write_all(file_, owed_) || !base::is_flushed(file_)) {
    const int cause = errno;
    [[maybe_unused]] const int unheeded = ftruncate(file_.number(), static_cast<off_t>(bytes_));
    fail(cause);
  }
  bytes_ += std::exchange(owed_, {}).size();
}

void JournalFile::check_room(std::size_t bytes) {
  add("");
  if (!is_regular()) return;
  if (!fits_the_limit(bytes_ + bytes)) fail(errno);
  if (fallocate(file_.number(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(bytes_), static_cast<off_t>(bytes)) != 0 &&
      errno != EOPNOTSUPP && errno != ENOSYS)
    fail(errno);
}

void JournalFile::sync() {
  if (!is_synced(file_)) fail(errno);
}

std::string JournalFile::read(std::uint64_t offset) const {
  constexpr std::uint64_t most_bytes = 1 << 20;
  if (offset >= bytes_) {
    const std::string unwritten = (bytes_ == 0 && !owed_.empty() ? header_ : "") + owed_;
    return unwritten.substr(std::min<std::uint64_t>(offset - bytes_, unwritten.size()), most_bytes);
  }
  std::string text(std::min<std::uint64_t>(bytes_ - offset, most_bytes), '\0');
  // By its descriptor, since the file may have been moved.
  const Descriptor file(
      ::open(base::format("/proc/self/fd/{}", file_.number()).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  const ssize_t got = pread(file.number(), text.data(), text.size(), static_cast<off_t>(offset));
  if (got <= 0)
    throw base::Error("the job cannot read its journal back from {}. Give `steer log` a copy of it.",
                      base::quote(path_.string()));
  text.resize(got);
  return text;
}

void JournalFile::fail(int cause) const {
  throw Unwritable("the journal {} cannot be written: {}.", base::quote(path_.string()), base::system_message(cause));
}

}  // namespace steer::runtime
