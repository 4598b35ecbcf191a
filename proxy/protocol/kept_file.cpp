#include "proxy/protocol/kept_file.hpp"

#include <cerrno>

#include "xml-schema/text.hpp"

namespace steer::protocol {

std::optional<std::string> read_kept_file(const Path& path) {
  errno = 0;
  std::optional<std::string> bytes = read_private_file(path);
  const int cause = errno;
  if (bytes || cause == ENOENT) return bytes;
  throw schema::Error("cannot read {}: {}. It is left as it is. Check the file and its file system.",
                      schema::quote(path.string()),
                      cause == 0 ? "it is not a whole regular file of yours" : schema::system_message(cause));
}

}  // namespace steer::protocol
