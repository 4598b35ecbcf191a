#include "proxy/discovery/private_file.hpp"

#include <fcntl.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "base/random.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"

namespace steer::discovery {
namespace {

using base::Path;

[[noreturn]] void fail_to_write(const Path& folder, int cause) {
  throw base::Error("cannot write in {}: {}. Set STEER_DIR to a folder that you can write to.",
                    base::quote(folder.string()), base::system_message(cause));
}

Path home_folder() {
  if (std::string home = base::environment("HOME"); !home.empty()) return home;
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> strings{};
  getpwuid_r(geteuid(), &entry, strings.data(), strings.size(), &found);
  if (found == nullptr) throw base::Error("there is no home folder for ~/.steer. Set STEER_DIR.");
  return found->pw_dir;
}

}  // namespace

Path steer_folder() {
  const std::string chosen = base::environment("STEER_DIR");
  return std::filesystem::absolute(chosen.empty() ? home_folder() / ".steer" : Path(chosen));
}

void make_private_folder(const Path& folder) {
  std::error_code error;
  if (std::filesystem::is_directory(folder, error)) return;
  if (folder.parent_path() != folder) make_private_folder(folder.parent_path());
  if (mkdir(folder.c_str(), S_IRWXU) != 0 && errno != EEXIST) fail_to_write(folder, errno);
}

void write_private_file(const Path& path, std::string_view bytes) {
  const Path draft = path.parent_path() / (".draft-" + base::make_nonce());
  const auto write_draft = [&] {
    const base::Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
    return file && base::write_all(file, bytes);
  };
  if (write_draft() && rename(draft.c_str(), path.c_str()) == 0) return;
  const int cause = errno;
  base::remove_file(draft);
  fail_to_write(path.parent_path(), cause);
}

std::optional<std::string> read_private_file(const Path& path, std::size_t largest) {
  const base::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status{};
  if (!file || fstat(file.number(), &status) != 0) return std::nullopt;
  if (!S_ISREG(status.st_mode) || status.st_uid != geteuid() || static_cast<std::size_t>(status.st_size) > largest)
    return std::nullopt;
  std::string bytes(static_cast<std::size_t>(status.st_size), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = read(file.number(), &bytes[done], bytes.size() - done);
    if (count == 0 || (count < 0 && errno != EINTR)) return std::nullopt;
    done += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
  }
  return bytes;
}

std::optional<std::string> read_kept_file(const Path& path) {
  errno = 0;
  std::optional<std::string> bytes = read_private_file(path);
  const int cause = errno;
  if (bytes || cause == ENOENT) return bytes;
  throw base::Error("cannot read {}: {}. It is left as it is. Check the file and its file system.",
                    base::quote(path.string()),
                    cause == 0 ? "it is not a whole regular file of yours" : base::system_message(cause));
}

}  // namespace steer::discovery
