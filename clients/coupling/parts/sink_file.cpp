#include "clients/coupling/parts/sink_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <optional>
#include <utility>

#include "base/text.hpp"

namespace steer::parts {
namespace {

using base::Descriptor;
using base::Path;

// Such a name stands for a descriptor that another program has opened, so the sink must not rename its file.
bool names_a_descriptor(const std::string& name) {
  return name.starts_with("/dev/std") || name.starts_with("/dev/fd/") || name.starts_with("/proc/");
}

// A row that was cut short might be read as another number. A line feed between quotes does not end a row.
std::size_t bytes_of_whole_rows(std::string_view rows) {
  std::size_t whole = 0;
  bool is_quoted = false;
  for (std::size_t at = 0; at < rows.size(); ++at) {
    is_quoted = is_quoted != (rows[at] == '"');
    if (rows[at] == '\n' && !is_quoted) whole = at + 1;
  }
  return whole;
}

}  // namespace

SinkFile::SinkFile(std::string name, bool continues) : name_(std::move(name)) {
  constexpr int most_tries = 100;  // a try fails only if another run takes the name at the same moment
  std::optional<std::filesystem::perms> permissions;
  for (int tries = 0; !open_if_unused(name_, continues || names_a_descriptor(name_)); ++tries) {
    if (tries == most_tries) fail(EBUSY);
    std::error_code error;
    const Path target = std::filesystem::canonical(name_, error);  // a link stays a link
    if (error && error != std::errc::no_such_file_or_directory) fail(error.value());
    if (error) continue;
    if (const auto status = std::filesystem::status(target, error); !error) permissions = status.permissions();
    set_aside(target);
  }
  if (permissions) fchmod(log_.file().number(), static_cast<mode_t>(*permissions & std::filesystem::perms::all));
}

SinkFile::~SinkFile() {
  try {
    flush();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the sink is already reporting a failure
  }
}

// An empty file that is locked belongs to another run, which has not written yet. Not every file system has locks.
bool SinkFile::open_if_unused(const Path& path, bool takes_any) {
  Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY, 0666));
  struct stat status{};
  if (!file || fstat(file.number(), &status) != 0) fail(errno);
  const bool is_regular = S_ISREG(status.st_mode);
  const bool is_taken = is_regular && flock(file.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (fstat(file.number(), &status) != 0) fail(errno);
  log_ = base::AppendLog(std::move(file), status.st_size, {.whole_bytes = bytes_of_whole_rows});
  return !is_regular || takes_any || (!is_taken && status.st_size == 0);
}

// The new name is created first, since a rename alone would replace a file with that name.
void SinkFile::set_aside(const Path& path) const {
  for (int copy = 1;; ++copy) {
    const Path aside = base::format("{}.{}", path.string(), copy);
    const bool is_made = bool(Descriptor(open(aside.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR)));
    if (!is_made && errno == EEXIST) continue;
    if (is_made && rename(path.c_str(), aside.c_str()) == 0) return;
    const int cause = errno;
    if (is_made) base::remove_file(aside);
    if (is_made && cause == ENOENT) return;  // another run has just set it aside
    throw base::Error("cannot keep the earlier {} as {}: {}. Move it, or give the sink another file.",
                      base::quote(name_), base::quote(aside.filename().string()), base::system_message(cause));
  }
}

void SinkFile::add(const std::string& row) {
  constexpr std::size_t most_held = 64 << 10;
  rows_ += row;
  if (rows_.size() >= most_held) flush();
}

void SinkFile::flush() {
  if (rows_.empty()) return;
  if (const int cause = log_.append(std::exchange(rows_, {}))) fail(cause);
}

// Some special files report EROFS because they have nothing to sync.
void SinkFile::finish() {
  flush();
  if (const int cause = log_.sync(); cause != 0 && cause != EROFS) fail(cause);
}

void SinkFile::fail(int cause) const {
  throw base::Error("cannot write {}: {}. Give the sink another file.", base::quote(name_),
                    base::system_message(cause));
}

}  // namespace steer::parts
