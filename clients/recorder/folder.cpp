#include "clients/recorder/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "clients/recorder/recording.hpp"
#include "xml-schema/text.hpp"

namespace steer::recorder {
namespace {

namespace fs = std::filesystem;
using schema::Error;
using schema::quote;

constexpr const char* index_name = "index.xdmf";
constexpr const char* draft_name = ".frame.part";

std::string frame_name(std::uint64_t number) {
  return schema::say("frame-{:09}.hdf", number);
}

// None for a name that the recorder does not give.
std::optional<std::uint64_t> number_of(const fs::path& file) {
  const std::string stem = file.stem();
  const auto number = schema::parse_count(stem.substr(stem.find('-') + 1));
  return number && file.filename() == frame_name(*number) ? number : std::nullopt;
}

std::vector<std::string> ids_of(const Frame& frame) {
  std::vector<std::string> ids(frame.snapshot.data.size());
  std::ranges::transform(frame.snapshot.data, ids.begin(), &client::Datum::id);
  std::ranges::sort(ids);
  return ids;
}

[[noreturn]] void fail(const char* verb, const fs::path& path, int cause) {
  throw Error("cannot {} {}: {}. Use a folder that you can write to, and that has room.", verb, quote(path.string()),
              schema::system_message(cause));
}

void rename_to_new(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return;
  int cause = errno;
  if (cause == EINVAL || cause == ENOSYS) {  // NFS and others lack the flag
    if (access(to.c_str(), F_OK) == 0) {
      cause = EEXIST;
    } else {
      cause = rename(from.c_str(), to.c_str()) == 0 ? 0 : errno;
    }
  }
  if (cause == EEXIST) throw Error("another program has made {}. Record into a folder of its own.", quote(to.string()));
  if (cause != 0) fail("write", to, cause);
}

}  // namespace

std::vector<fs::path> frame_files(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    const fs::path& file = entry->path();
    if (file.extension() == ".hdf" && !file.filename().string().starts_with('.')) files.push_back(file);
  }
  if (error) throw Error("cannot list {}: {}. Name a recording's folder.", quote(folder.string()), error.message());
  std::ranges::sort(files);
  return files;
}

Folder::Claim::Claim(const fs::path& path) {
  std::error_code error;
  if (fs::create_directories(path, error)) made_ = path;
  if (error) fail("make the folder", path, error.value());
  descriptor_ = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0 || access(path.c_str(), W_OK) != 0) {
    const int cause = errno;
    if (descriptor_ >= 0) close(descriptor_);
    fail("record into", path, cause);
  }
  // On a file system with no locks, a second recorder fails at its first frame whose name is taken.
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    throw Error("another recorder is writing into {}. Stop it, or name another folder.", quote(path.string()));
  }
}

Folder::Claim::~Claim() {
  if (!made_.empty()) rmdir(made_.c_str());
  close(descriptor_);
}

Folder::Folder(fs::path path, Existing existing, bool compress,
               const std::function<void(std::size_t, std::size_t)>& on_indexed)
    : path_(std::move(path)),
      claim_(path_),
      index_(path_ / index_name),
      replacing_(existing == Existing::replace),
      compress_(compress) {
  const std::vector<fs::path> files = frame_files(path_);
  for (const fs::path& file : files) {
    if (number_of(file)) continue;
    throw Error("{} would pass for a frame, and the recorder did not make it. Move it, or name another folder.",
                quote(file.string()));
  }
  if (existing == Existing::refuse && (!files.empty() || access((path_ / index_name).c_str(), F_OK) == 0)) {
    throw Error("{} already holds a recording. Name another folder, or give --append or --replace.",
                quote(path_.string()));
  }
  for (std::size_t done = 0; const fs::path& file : files) {
    if (replacing_) continue;
    // The old index may lack the last frame, or list some that have been deleted since.
    index_.add(file.filename(), read_entry(file));
    next_number_ = number_of(file).value_or(0) + 1;
    on_indexed(++done, files.size());
  }
  if (!replacing_ && !files.empty()) ids_ = ids_of(read_outline(files.back()));
  index_.publish();
}

Folder::~Folder() {
  unlink((path_ / draft_name).c_str());
  try {
    index_.trim();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the index is valid as it stands
  }
}

// The index goes first, so that it never names a frame that has gone.
void Folder::remove_old_frames() {
  std::vector<fs::path> files = frame_files(path_);
  std::erase_if(files, [](const fs::path& file) { return !number_of(file); });
  files.insert(files.begin(), path_ / index_name);
  for (const fs::path& file : files) {
    if (unlink(file.c_str()) != 0 && errno != ENOENT) fail("remove", file, errno);
  }
}

void Folder::add(const Frame& frame) {
  if (std::exchange(replacing_, false)) remove_old_frames();
  if (frames_ == 0 && !ids_.empty() && ids_of(frame) != ids_) {
    throw Error("{} holds {}, and this would add {}. Append the same data, or name another folder.",
                quote(path_.string()), schema::enumerate(ids_, "and"), schema::enumerate(ids_of(frame), "and"));
  }
  const fs::path draft = path_ / draft_name;
  const fs::path file = path_ / frame_name(next_number_);
  unlink(draft.c_str());  // whatever a killed recorder has left
  const Entry entry = write_frame(frame, draft, file, compress_);
  std::error_code error;
  const std::uintmax_t size = fs::file_size(draft, error);
  rename_to_new(draft, file);
  ++next_number_;
  ++frames_;
  bytes_ += error ? 0 : size;
  index_.add(file.filename(), entry);
  index_.publish();
}

}  // namespace steer::recorder
