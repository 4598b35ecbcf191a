#include "libsteer/journal/journal_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/random.hpp"

namespace steer::runtime {

using base::Descriptor;
using base::Path;

void JournalFile::replace(const std::function<void(const Write&)>& content) {
  std::error_code ignored;
  const auto status = std::filesystem::status(path_, ignored);
  const bool is_special = exists(status) && !is_regular_file(status);
  const bool is_a_link =
      std::filesystem::is_symlink(path_, ignored) && (!exists(status) || std::filesystem::is_empty(path_, ignored));
  const bool is_in_place = is_special || is_a_link;
  const Path made = is_in_place ? path_ : Path(base::format("{}.{}.new", path_.string(), base::make_nonce()));
  // With O_NONBLOCK, the call does not wait for a reader if the path is a pipe.
  Descriptor file(::open(made.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK, S_IRUSR | S_IWUSR));
  if (!file) fail(errno);
  std::size_t bytes = 0;
  try {
    content([&](std::string_view text) {
      bytes += text.size();
      if (!is_special && bytes > base::file_size_limit()) fail(EFBIG);
      if (!base::write_all(file, text)) fail(errno);
    });
    if (const int cause = base::sync_descriptor(file.number())) fail(cause);
    if (!is_in_place && (!base::keep_earlier_file(path_) || rename(made.c_str(), path_.c_str()) != 0)) fail(errno);
  } catch (const std::exception&) {
    [[maybe_unused]] const int unchecked = is_in_place ? ftruncate(file.number(), 0) : unlink(made.c_str());
    throw;
  }
  if (!is_special) fchmod(file.number(), S_IRUSR | S_IWUSR);
  base::sync_folder_of(path_);
  log_ = base::AppendLog(std::move(file), bytes, {.flushes = true});
}

void JournalFile::start(const std::function<void(const Write&)>& first_lines) {
  replace([&](const Write& write) {
    write(header_);
    if (first_lines) first_lines(write);
  });
}

void JournalFile::add(const std::string& lines) {
  unwritten_ += lines;
  if (!log_.file()) start();
  // If the file was deleted, new lines in it would be lost. It can still be read, so it is copied to a new file.
  if (struct stat status{};
      fstat(log_.file().number(), &status) == 0 && S_ISREG(status.st_mode) && status.st_nlink == 0) {
    replace([&](const Write& write) {
      for (std::size_t copied = 0; copied < log_.size();) {
        const std::string part = read(copied);
        write(part);
        copied += part.size();
      }
    });
  }
  if (unwritten_.empty()) return;
  if (const int cause = log_.append(unwritten_)) fail(cause);
  std::string().swap(unwritten_);  // this frees its memory too
}

void JournalFile::check_room(std::size_t bytes) {
  add("");
  if (struct stat status{}; fstat(log_.file().number(), &status) != 0 || !S_ISREG(status.st_mode)) return;
  if (log_.size() + bytes > base::file_size_limit()) fail(EFBIG);
  if (fallocate(log_.file().number(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(log_.size()),
                static_cast<off_t>(bytes)) != 0 &&
      errno != EOPNOTSUPP && errno != ENOSYS)
    fail(errno);
}

void JournalFile::sync() {
  if (const int cause = log_.sync()) fail(cause);
}

std::string JournalFile::read(std::uint64_t offset) const {
  constexpr std::uint64_t most_bytes = 1 << 20;
  if (offset >= log_.size()) {
    const std::string unwritten = (log_.size() == 0 && !unwritten_.empty() ? header_ : "") + unwritten_;
    return unwritten.substr(std::min<std::uint64_t>(offset - log_.size(), unwritten.size()), most_bytes);
  }
  std::string text(std::min<std::uint64_t>(log_.size() - offset, most_bytes), '\0');
  // The file is opened through its descriptor, since it may have been moved.
  const Descriptor file(
      ::open(base::format("/proc/self/fd/{}", log_.file().number()).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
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
