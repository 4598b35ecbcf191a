#include "base/files.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <memory>

#include "base/text.hpp"

namespace steer::base {

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

std::string file_name_for(std::string_view text) {
  constexpr std::size_t longest = 120;
  std::string name;
  for (const char c : text) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
                       ((c == '-' || c == '.') && !name.empty());
    name += plain ? std::string(1, c) : base::format("%{:02X}", c & 0xff);
  }
  return name.size() <= longest ? name : name.substr(0, longest) + "~" + hexadecimal(digest_of(text));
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

std::uint64_t file_size_limit() {
  rlimit limit{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_FSIZE, &limit);
  return limit.rlim_cur;
}

int descriptor_limit() {
  rlimit files{1024, 1024};
  getrlimit(RLIMIT_NOFILE, &files);
  return static_cast<int>(std::min<rlim_t>(files.rlim_cur, INT_MAX));
}

std::size_t count_free_descriptors(std::size_t enough) {
  std::size_t count = 0;
  for (int number = descriptor_limit() - 1; number >= 0 && count < enough; --number)
    count += fcntl(number, F_GETFD) < 0 ? 1 : 0;
  return count;
}

bool remove_file(const Path& path) {
  return unlink(path.c_str()) == 0;
}

void refresh_names_in(const Path& folder) {
  const Descriptor opened(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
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

std::string read_file(const std::string& path, std::size_t largest,
                      const std::function<void(std::string_view)>& check_start) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  std::string bytes;
  std::array<char, 16384> block{};
  while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
    if (check_start && bytes.size() == block.size()) check_start(bytes);
    if (bytes.size() > largest) {
      throw Error("{} is larger than the limit of {} KiB. Check that it is the right file.", quote(path),
                  largest >> 10);
    }
  }
  if (!file || std::ferror(file.get()) != 0) {
    const int cause = errno;
    throw Error("cannot read {}: {}. Check the path, which starts from the working folder.", quote(path),
                system_message(cause));
  }
  return bytes;
}

bool keep_earlier_file(const Path& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (!status_known(status)) return false;  // the file may not be empty
  if (!is_regular_file(status) || std::filesystem::file_size(path, error) == 0) return true;
  for (int copy = 1;; ++copy) {
    const Path aside = base::format("{}.{}", path.string(), copy);
    if (std::filesystem::exists(aside, error)) continue;
    if (error) return false;
    if (link(path.c_str(), aside.c_str()) == 0) return true;
    if (errno != EEXIST) return rename(path.c_str(), aside.c_str()) == 0;
  }
}

int sync_descriptor(int descriptor) {
  return fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

int sync_path(const Path& path) {
  const Descriptor file(open(path.empty() ? "." : path.c_str(), O_RDONLY | O_CLOEXEC));
  return file ? sync_descriptor(file.number()) : errno;
}

int sync_folder_of(const Path& file) {
  const int cause = sync_path(file.parent_path());
  return cause == EACCES ? 0 : cause;
}

}  // namespace steer::base
