// Descriptors, and the calls on files that several parts need. Any thread may call these.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace steer::base {

using Path = std::filesystem::path;

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  int number() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

// Encodes any text as a part of one file name. Different texts give different names.
std::string file_name_for(std::string_view text);

// Returns false, with errno set, unless all the bytes were written.
bool write_all(const Descriptor& file, std::string_view bytes);
// Sends what was written to the file system. A network file system reports a full disk only at this call.
bool is_flushed(const Descriptor& file);

// The value of `ulimit -f`, in bytes. A process that grows any file past it gets a signal.
std::uint64_t file_size_limit();

// The value of `ulimit -n`.
int descriptor_limit();
// Counts up to `enough`, and opens none. The answer stays true only while no other thread opens any.
std::size_t count_free_descriptors(std::size_t enough);

// Returns true only for the one caller that has removed the file.
bool remove_file(const Path& path);

// NFS remembers for up to a minute whether a name exists, unless its folder is opened again. This opens it.
void refresh_names_in(const Path& folder);
std::vector<Path> files_in(const Path& folder, std::string_view prefix, std::string_view suffix);

// Throws an Error if the file cannot be read, or has more than `largest` bytes.
// `check_start` sees the start of a long file, and may throw so that the rest is not read.
std::string read_file(const std::string& path, std::size_t largest,
                      const std::function<void(std::string_view)>& check_start = {});

// Gives a file that is not empty the name NAME.1, or the next free number. Where the file system has links, the file
// also keeps its first name, so that this name always exists. Returns false, with errno set, on failure.
bool keep_earlier_file(const Path& path);

// These wait until data would outlast a crash of the machine. Each returns 0, or the system's error number.
// A file system that cannot sync is no error.
int sync_descriptor(int descriptor);
int sync_path(const Path& path);
// Syncs the names in the folder that has `file`. A folder that may be written to and not read is skipped.
int sync_folder_of(const Path& file);

}  // namespace steer::base
