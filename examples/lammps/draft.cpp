#include "draft.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace steered {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view pipe_name = "pipe";
constexpr std::string_view file_name = "file";

void check(int error) {
  if (error != 0) throw std::runtime_error(std::generic_category().message(error));
}

// Beside the file, since a rename cannot cross file systems.
fs::path make_folder(const fs::path& file) {
  std::error_code ignored;
  if (!file.has_filename() || (fs::exists(file, ignored) && !fs::is_regular_file(file, ignored)))
    throw std::runtime_error("it is not a regular file");
  std::string folder = file.parent_path() / ".checkpoint-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) check(errno);
  return folder;
}

// It reads to the end even after a failure, since the writer would otherwise wait for ever.
int copy_all(std::FILE* from, std::FILE* to) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);  // so a limit on the size of files is an error, and not a signal
  int error = 0;
  std::vector<char> bytes(std::size_t{1} << 16);
  while (const std::size_t count = std::fread(bytes.data(), 1, bytes.size(), from)) {
    if (error == 0 && std::fwrite(bytes.data(), 1, count, to) != count) error = errno;
  }
  if (error == 0 && fsync(fileno(to)) != 0) error = errno;
  return error;
}

}  // namespace

Draft::Folder::~Folder() {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

Draft::File Draft::open(const std::string& path, const char* mode) {
  File file(std::fopen(path.c_str(), mode), std::fclose);
  if (!file) check(errno);
  std::setvbuf(file.get(), nullptr, _IONBF, 0);
  return file;
}

Draft::Draft(std::string name) : name_(std::move(name)), folder_{make_folder(name_)} {
  if (mkfifo(pipe().c_str(), S_IRUSR | S_IWUSR) != 0) check(errno);
  kept_open_ = open(pipe(), "r+");
  copy_ = std::async(std::launch::async, [from = open(pipe(), "r"), to = open(folder_.path / file_name, "w")] {
    return copy_all(from.get(), to.get());
  });
}

std::string Draft::pipe() const {
  return folder_.path / pipe_name;
}

void Draft::finish() {
  kept_open_.reset();
  check(copy_.get());
  fs::rename(folder_.path / file_name, pipe());
  // Some fixes write a file of their own, named by adding to the name that LAMMPS was given.
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(folder_.path), {})) {
    const std::string name = name_ + file.filename().string().substr(pipe_name.size());
    if (std::rename(file.c_str(), name.c_str()) != 0) check(errno);
  }
}

}  // namespace steered
