#include "libsteer/steering/values_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <vector>

#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

ValuesFile::ValuesFile(const protocol::Path& journal)
    : path_(schema::say("{}.{}.values", journal.string(), protocol::make_nonce())), checksum_(schema::digest_of("")) {
  file_ = protocol::Descriptor(open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file_) fail();
}

ValuesFile::~ValuesFile() {
  if (!kept_) protocol::remove_file(path_);
}

void ValuesFile::append(std::span<const std::uint8_t> bytes) {
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  if (!protocol::write_all(file_, text)) fail();
  bytes_ += std::ssize(bytes);
  checksum_ = schema::digest_of(text, checksum_);
}

void ValuesFile::close() {
  if (!file_ || !protocol::is_flushed(file_)) fail();
  file_ = protocol::Descriptor();
}

void ValuesFile::fail() {
  const int cause = errno;
  file_ = protocol::Descriptor();  // so that nothing is appended after a gap
  throw schema::Error(
      "the values cannot be kept in {}: {}. Mend that and try again, or start the job with another STEER_JOURNAL.",
      schema::quote(path_.string()), schema::system_message(cause));
}

void verify_values_file(const protocol::Path& path, std::uint64_t checksum) {
  const protocol::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  std::vector<char> block(std::size_t{1} << 16);
  std::uint64_t found = schema::digest_of("");
  ssize_t got = -1;
  while (file && ((got = read(file.number(), block.data(), block.size())) > 0 || (got < 0 && errno == EINTR))) {
    if (got > 0) found = schema::digest_of({block.data(), static_cast<std::size_t>(got)}, found);
  }
  if (got < 0) {
    const int cause = errno;
    throw schema::Error("cannot read {}: {}. Keep the .values files beside their journal.",
                        schema::quote(path.string()), schema::system_message(cause));
  }
  if (found != checksum)
    throw schema::Error("{} has changed since it was written. Restore it.", schema::quote(path.string()));
}

}  // namespace steer::runtime
