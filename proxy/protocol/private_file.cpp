#include "proxy/protocol/private_file.hpp"

#include <fcntl.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>

#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::protocol {
namespace {

[[noreturn]] void fail_to_write(const Path& folder, int cause) {
  throw schema::Error("cannot write in {}: {}. Set STEER_DIR to a folder that you can write to.",
                      schema::quote(folder.string()), schema::system_message(cause));
}

Path home_folder() {
  if (std::string home = environment("HOME"); !home.empty()) return home;
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> strings{};
  getpwuid_r(geteuid(), &entry, strings.data(), strings.size(), &found);
  if (found == nullptr) throw schema::Error("there is no home folder for ~/.steer. Set STEER_DIR.");
  return found->pw_dir;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

Path steer_folder() {
  const std::string chosen = environment("STEER_DIR");
  return std::filesystem::absolute(chosen.empty() ? home_folder() / ".steer" : Path(chosen));
}

void make_private_folder(const Path& folder) {
  std::error_code error;
  if (std::filesystem::is_directory(folder, error)) return;
  if (folder.parent_path() != folder) make_private_folder(folder.parent_path());
  if (mkdir(folder.c_str(), S_IRWXU) != 0 && errno != EEXIST) fail_to_write(folder, errno);
}

std::string file_name_for(std::string_view text) {
  constexpr std::size_t longest = 120;
  std::string name;
  for (const char c : text) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
                       ((c == '-' || c == '.') && !name.empty());
    name += plain ? std::string(1, c) : schema::say("%{:02X}", c & 0xff);
  }
  return name.size() <= longest ? name : name.substr(0, longest) + "~" + schema::hexadecimal(schema::digest_of(text));
}

bool write_all(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file.number(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
  return true;
}

bool is_flushed(const Descriptor& file) {
  const int copy = fcntl(file.number(), F_DUPFD_CLOEXEC, 0);
  return copy < 0 ? errno == EMFILE : close(copy) == 0;
}

void write_private_file(const Path& path, std::string_view bytes) {
  const Path draft = path.parent_path() / (".draft-" + make_nonce());
  const auto write_draft = [&] {
    const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
    return file && write_all(file, bytes);
  };
  if (write_draft() && rename(draft.c_str(), path.c_str()) == 0) return;
  const int cause = errno;
  remove_file(draft);
  fail_to_write(path.parent_path(), cause);
}

std::optional<std::string> read_private_file(const Path& path, std::size_t largest) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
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

bool remove_file(const Path& path) {
  return unlink(path.c_str()) == 0;
}

std::vector<Path> files_in(const Path& folder, std::string_view prefix, std::string_view suffix) {
  std::vector<Path> files;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (name.starts_with(prefix) && name.ends_with(suffix)) files.push_back(entry->path());
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace steer::protocol
