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

// Such a name stands for a descriptor, whose file is for whoever opened it to keep.
bool names_a_descriptor(const std::string& name) {
  return name.starts_with("/dev/std") || name.starts_with("/dev/fd/") || name.starts_with("/proc/");
}

}  // namespace

SinkFile::SinkFile(std::string name, bool continues) : name_(std::move(name)) {
  constexpr int most_tries = 100;  // each is lost to another run that starts at this moment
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
  if (permissions) fchmod(file_.number(), static_cast<mode_t>(*permissions & std::filesystem::perms::all));
}

SinkFile::~SinkFile() {
  try {
    flush();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the sink is already telling of a failure
  }
}

// The lock shows that an empty file is another run's, which has yet to write. Not every file system has locks.
bool SinkFile::open_if_unused(const Path& path, bool takes_any) {
  file_ = Descriptor(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NOCTTY, 0666));
  struct stat status{};
  if (!file_ || fstat(file_.number(), &status) != 0) fail(errno);
  if (!S_ISREG(status.st_mode)) return true;
  const bool is_taken = flock(file_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  if (fstat(file_.number(), &status) != 0) fail(errno);
  return takes_any || (!is_taken && status.st_size == 0);
}

// It makes the new name first, since a rename would replace a file that has it.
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

// A row that was cut short might read as another number, so it is taken back.
void SinkFile::flush() {
  if (rows_.empty()) return;
  const std::string rows = std::exchange(rows_, {});
  const off_t before = lseek(file_.number(), 0, SEEK_END);
  if (base::write_all(file_, rows)) return;
  const int cause = errno;
  if (const off_t after = lseek(file_.number(), 0, SEEK_END); before >= 0 && after > before) {
    std::size_t whole = 0;
    bool is_quoted = false;
    for (std::size_t at = 0; at < std::min(rows.size(), static_cast<std::size_t>(after - before)); ++at) {
      is_quoted = is_quoted != (rows[at] == '"');
      if (rows[at] == '\n' && !is_quoted) whole = at + 1;
    }
    [[maybe_unused]] const int unheeded = ftruncate(file_.number(), before + static_cast<off_t>(whole));
  }
  fail(cause);
}

// A pipe or a terminal has nothing to sync.
void SinkFile::finish() {
  flush();
  if (fdatasync(file_.number()) != 0 && errno != EINVAL && errno != EROFS) fail(errno);
}

void SinkFile::fail(int cause) const {
  throw base::Error("cannot write {}: {}. Give the sink another file.", base::quote(name_),
                    base::system_message(cause));
}

}  // namespace steer::parts
