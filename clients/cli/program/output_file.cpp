#include "clients/cli/program/output_file.hpp"

#include <sys/stat.h>

#include <cerrno>
#include <csignal>
#include <random>
#include <utility>

#include "base/files.hpp"
#include "base/text.hpp"

namespace steer::cli {

OutputFile::OutputFile(const std::string& name) : name_(name) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on the size of files is then an error like any other
  std::error_code error;
  path_ = std::filesystem::weakly_canonical(name, error);  // a link stays a link
  if (error) path_ = name;
  const std::filesystem::file_status existing = std::filesystem::status(path_, error);
  // A pipe or a device is written to, never replaced.
  const bool in_place = exists(existing) && !is_regular_file(existing);
  if (!in_place) draft_ = path_.parent_path() / base::format(".steer-{:08x}.part", std::random_device()());
  file_ = in_place ? std::fopen(path_.c_str(), "wbe") : std::fopen(draft_.c_str(), "wbxe");
  if (file_ == nullptr) fail();
  if (is_regular_file(existing)) std::filesystem::permissions(draft_, existing.permissions(), error);
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) std::fclose(file_);
  if (!draft_.empty()) std::remove(draft_.c_str());
}

void OutputFile::write(std::span<const std::byte> bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
  size_ += bytes.size();
}

const std::filesystem::path& OutputFile::draft() const {
  if (draft_.empty())
    throw base::Error("cannot write {}: this format needs a regular file. Name one.", base::quote(name_));
  return draft_;
}

void OutputFile::keep_private() {
  if (!draft_.empty() && fchmod(fileno(file_), S_IRUSR | S_IWUSR) != 0) fail();
}

void OutputFile::commit() {
  // Without the sync, a crash of the machine could leave an empty file in place of the older file.
  if (!draft_.empty() && (std::fflush(file_) != 0 || base::sync_descriptor(fileno(file_)) != 0)) fail();
  if (std::fclose(std::exchange(file_, nullptr)) != 0) fail();
  if (draft_.empty()) return;
  if (std::rename(draft_.c_str(), path_.c_str()) != 0) fail();
  draft_.clear();
  errno = base::sync_folder_of(path_);
  if (errno != 0) fail();
}

void OutputFile::fail() const {
  const int cause = errno;
  throw base::Error("cannot write {}: {}. Name a file in a folder that you can write to, and that has room.",
                    base::quote(name_), base::system_message(cause));
}

void save_text(const std::string& name, std::string_view text) {
  OutputFile output(name);
  output.write(text);
  output.commit();
}

}  // namespace steer::cli
