#include "proxy/protocol/earlier_file.hpp"

#include <unistd.h>

#include <cerrno>

#include "xml-schema/text.hpp"

namespace steer::protocol {

bool keep_earlier_file(const Path& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (!status_known(status)) return false;  // it may have something in it
  if (!is_regular_file(status) || std::filesystem::file_size(path, error) == 0) return true;
  for (int copy = 1;; ++copy) {
    const Path aside = schema::say("{}.{}", path.string(), copy);
    if (std::filesystem::exists(aside, error)) continue;
    if (error) return false;
    if (link(path.c_str(), aside.c_str()) == 0) return true;
    if (errno != EEXIST) return rename(path.c_str(), aside.c_str()) == 0;
  }
}

}  // namespace steer::protocol
