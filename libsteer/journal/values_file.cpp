#include "libsteer/journal/values_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "base/random.hpp"
#include "base/text.hpp"

namespace steer::runtime {

namespace {

using redistribution::Index;

// Rows that lie close together are read in one call.
class RowReader {
 public:
  RowReader(const base::Descriptor& file, const base::Path& path) : file_(file), path_(path) {}

  void append_to(std::string& bytes, std::int64_t offset, std::int64_t count) {
    constexpr std::int64_t least_read = 16 << 10;
    if (offset < start_ || offset + count > start_ + std::ssize(window_)) {
      window_.resize(std::max(count, least_read));
      std::int64_t filled = 0;
      while (filled < count) {
        const ssize_t got =
            file_ ? pread(file_.number(), &window_[filled], window_.size() - filled, offset + filled) : -1;
        if (got <= 0) {
          throw base::Error("the values in {} cannot be read: {}. Keep the .values files beside their journal.",
                            base::quote(path_.string()),
                            got == 0 ? "the file is cut short" : base::system_message(errno));
        }
        filled += got;
      }
      window_.resize(filled);
      start_ = offset;
    }
    bytes.append(window_, offset - start_, count);
  }

 private:
  const base::Descriptor& file_;
  const base::Path& path_;
  std::string window_;
  std::int64_t start_ = 0;
};

// The cells are appended in the order that they have in a packed chunk.
void append_piece(RowReader& reader, const redistribution::Piece& piece, const Index& stride, std::size_t axis,
                  std::int64_t offset, std::string& bytes) {
  const redistribution::Run& run = piece.runs[axis];
  for (std::int64_t stretch = 0; stretch < run.count; ++stretch) {
    const std::int64_t first = offset + (run.to + stretch * run.to_step) * stride[axis];
    if (axis == 0) reader.append_to(bytes, first, run.length * stride[0]);
    for (std::int64_t i = 0; axis != 0 && i < run.length; ++i)
      append_piece(reader, piece, stride, axis - 1, first + i * stride[axis], bytes);
  }
}

std::string read_pieces(const base::Descriptor& file, const base::Path& path, const wire::ValuesPullT& pull) {
  Index stride{pull.cell_bytes};
  for (std::size_t axis = 1; axis < pull.shape.size(); ++axis)
    stride.at(axis) = stride[axis - 1] * pull.shape[axis - 1];
  RowReader reader(file, path);
  std::string bytes;
  for (const wire::Piece& piece : pull.pieces)
    append_piece(reader, protocol::from_wire(piece), stride, pull.shape.size() - 1, pull.offset, bytes);
  return bytes;
}

}  // namespace

ValuesFile::ValuesFile(const base::Path& journal)
    : path_(base::format("{}.{}.values", journal.string(), base::make_nonce())), checksum_(base::digest_of("")) {}

ValuesFile::~ValuesFile() {
  if (is_made_ && !kept_) base::remove_file(path_);
}

void ValuesFile::append(std::span<const std::byte> bytes) {
  if (!std::exchange(is_made_, true))
    file_ = base::Descriptor(open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR));
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  if (!file_ || !base::write_all(file_, text)) fail(errno);
  bytes_ += std::ssize(bytes);
  checksum_ = base::digest_of(text, checksum_);
}

void ValuesFile::finish(std::int64_t bytes) {
  if (!file_ || bytes != bytes_) throw base::Error("not all the values have arrived. Write them again.");
  if (const int cause = base::sync_descriptor(file_.number())) fail(cause);
}

std::string ValuesFile::read(const wire::ValuesPullT& pull) const {
  return read_pieces(file_, path_, pull);
}

std::string read_values_file(const base::Path& path, const wire::ValuesPullT& pull) {
  return read_pieces(base::Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)), path, pull);
}

void ValuesFile::fail(int cause) {
  file_ = base::Descriptor();  // so that nothing is appended after a gap
  throw base::Error(
      "the values cannot be kept in {}: {}. Fix that and try again, or start the job with another STEER_JOURNAL.",
      base::quote(path_.string()), base::system_message(cause));
}

void verify_values_file(const base::Path& path, std::uint64_t checksum) {
  const base::Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  std::vector<char> block(std::size_t{1} << 16);
  std::uint64_t found = base::digest_of("");
  ssize_t got = -1;
  while (file && ((got = ::read(file.number(), block.data(), block.size())) > 0 || (got < 0 && errno == EINTR))) {
    if (got > 0) found = base::digest_of({block.data(), static_cast<std::size_t>(got)}, found);
  }
  if (got < 0) {
    const int cause = errno;
    throw base::Error("cannot read {}: {}. Keep the .values files beside their journal.", base::quote(path.string()),
                      base::system_message(cause));
  }
  if (found != checksum)
    throw base::Error("{} has changed since it was written. Restore it.", base::quote(path.string()));
}

}  // namespace steer::runtime
