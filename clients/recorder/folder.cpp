#include "clients/recorder/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "base/text.hpp"

namespace steer::recorder {
namespace {

namespace fs = std::filesystem;
using base::Error;
using base::quote;

std::string frame_name(std::uint64_t number) {
  return base::format("frame-{:09}.hdf", number);
}

std::string temporary_name(std::uint64_t number) {
  return base::format(".frame-{:09}.part", number);
}

// Returns nothing for a file name that the recorder would not make.
std::optional<std::uint64_t> number_of(const fs::path& file) {
  const std::string stem = file.stem();
  const auto number = base::parse_count(stem.substr(stem.find('-') + 1));
  return number && file.filename() == frame_name(*number) ? number : std::nullopt;
}

std::vector<std::string> ids_of(const RecordedFrame& frame) {
  std::vector<std::string> ids(frame.snapshot.data.size());
  std::ranges::transform(frame.snapshot.data, ids.begin(), &client::Datum::id);
  std::ranges::sort(ids);
  return ids;
}

[[noreturn]] void fail(const char* verb, const fs::path& path, int cause) {
  throw Error("cannot {} {}: {}. Use a folder that you can write to, and that has room.", verb, quote(path.string()),
              base::system_message(cause));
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

Folder::Lock::Lock(const fs::path& path) {
  std::error_code error;
  std::vector<fs::path> missing;
  for (fs::path above = path; above.has_relative_path() && !fs::exists(above, error); above = above.parent_path())
    missing.push_back(above);
  if (fs::create_directories(path, error)) made_ = path;
  if (error) fail("make the folder", path, error.value());
  for (const fs::path& folder : missing) {
    if (const int cause = base::sync_folder_of(folder); cause != 0) fail("make the folder", path, cause);
  }
  descriptor_ = base::Descriptor(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!descriptor_ || access(path.c_str(), W_OK) != 0) fail("record into", path, errno);
  // On a file system with no locks, a second recorder fails at its first frame whose name is taken.
  if (flock(descriptor_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw Error("another recorder is writing into {}. Stop it, or name another folder.", quote(path.string()));
}

Folder::Lock::~Lock() {
  if (!made_.empty()) rmdir(made_.c_str());
}

Folder::Folder(fs::path path, Existing existing, bool compress,
               const std::function<void(std::size_t, std::size_t)>& on_indexed)
    : path_(std::move(path)),
      lock_(path_),
      index_(path_ / XdmfIndex::file_name),
      replacing_(existing == Existing::replace),
      compress_(compress) {
  const std::vector<fs::path> files = frame_files(path_);
  for (const fs::path& file : files) {
    if (number_of(file)) continue;
    throw Error("{} would pass for a frame, and the recorder did not make it. Move it, or name another folder.",
                quote(file.string()));
  }
  if (existing == Existing::refuse && (!files.empty() || access((path_ / XdmfIndex::file_name).c_str(), F_OK) == 0)) {
    throw Error("{} already holds a recording. Name another folder, or give --append or --replace.",
                quote(path_.string()));
  }
  remove_temporaries();  // a killed recorder may have left some
  for (std::size_t done = 0; const fs::path& file : files) {
    if (replacing_) continue;
    // The old index may lack the last frame, or list some that have been deleted since.
    next_number_ = number_of(file).value_or(0);
    add_to_index(next_number_++, read_entry(file));
    index_.show_next();
    on_indexed(++done, files.size());
  }
  if (!replacing_ && !files.empty()) ids_ = ids_of(read_outline(files.back()));
  relist_if_rescaled();
  index_.publish();
  queue_ = std::make_unique<CommitQueue>([this](std::span<const PendingFrame> batch) { commit(batch); });
}

Folder::~Folder() {
  queue_.reset();
  remove_temporaries();
  try {
    index_.trim();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the index is valid as it stands
  }
}

// The index is removed first, so that it never names a missing frame.
void Folder::remove_old_frames() {
  std::vector<fs::path> files = frame_files(path_);
  std::erase_if(files, [](const fs::path& file) { return !number_of(file); });
  files.insert(files.begin(), path_ / XdmfIndex::file_name);
  for (const fs::path& file : files) {
    if (unlink(file.c_str()) != 0 && errno != ENOENT) fail("remove", file, errno);
  }
}

void Folder::remove_temporaries() const {
  for (const fs::path& file : base::files_in(path_, ".frame", ".part")) base::remove_file(file);
}

void Folder::add(const RecordedFrame& frame) {
  if (std::exchange(replacing_, false)) remove_old_frames();
  if (is_first_ && !ids_.empty() && ids_of(frame) != ids_) {
    throw Error("{} holds {}, and this would add {}. Append the same data, or name another folder.",
                quote(path_.string()), base::enumerate(ids_, "and"), base::enumerate(ids_of(frame), "and"));
  }
  const fs::path temporary = path_ / temporary_name(next_number_);
  IndexEntry entry = write_frame(frame, temporary, path_ / frame_name(next_number_), compress_);
  std::error_code error;
  const std::uintmax_t size = fs::file_size(temporary, error);
  queue_->push({next_number_++, error ? 0 : size, std::move(entry)});
  // On a nearly full disk, later frames must not take the space that the index needs.
  if (std::exchange(is_first_, false)) finish();
}

std::size_t Folder::add_to_index(std::uint64_t number, const IndexEntry& entry) {
  const std::size_t superseded = timeline_.add(number, entry.stamp);
  index_.truncate(timeline_.frames().size() - 1);
  index_.add(frame_name(number), entry.grid, timeline_.frames().back().listed);
  return superseded;
}

// Rewrites the index if earlier listed times have changed. All frames of the timeline must have their final names.
void Folder::relist_if_rescaled() {
  if (!timeline_.take_change_of_scale()) return;
  index_.truncate(0);
  for (const Timeline::ListedFrame& frame : timeline_.frames()) {
    index_.add(frame_name(frame.number), read_entry(path_ / frame_name(frame.number)).grid, frame.listed);
    index_.show_next();
  }
  index_.publish();
}

// A frame is synced before it is renamed, and its index entry is synced before readers see it. The frames share one
// sync of the index and one of the folder, but a kill still leaves at most one frame out of the index.
void Folder::commit(std::span<const PendingFrame> batch) {
  std::size_t ready = 0;
  std::size_t superseded = 0;
  std::exception_ptr failure;
  try {
    for (const PendingFrame& frame : batch) {
      if (const int cause = base::sync_path(path_ / temporary_name(frame.number)); cause != 0)
        fail("write", path_ / frame_name(frame.number), cause);
      superseded += add_to_index(frame.number, frame.entry);
      ++ready;
    }
  } catch (const Error&) {
    failure = std::current_exception();  // the frames before this one are still committed
  }
  index_.sync();
  for (const PendingFrame& frame : batch.first(ready)) {
    rename_to_new(path_ / temporary_name(frame.number), path_ / frame_name(frame.number));
    ++frames_;
    bytes_ += frame.bytes;
    index_.show_next();
    index_.publish();
  }
  superseded_ += superseded;
  if (const int cause = base::sync_path(path_); cause != 0) fail("write", path_, cause);
  if (failure) std::rethrow_exception(failure);
  relist_if_rescaled();
}

}  // namespace steer::recorder
