// The components that some folders describe. For the main thread.
#pragma once

#include <filesystem>

#include "xml-schema/description.hpp"

namespace steer::cli {

struct Entry {
  std::filesystem::path file;
  schema::Description description;
};

// Each *.xml below them that is a description with ports, by id. With no folder, they are those of STEER_COMPONENTS, or
// else the working one. Throws an Error for a folder that is not there.
std::vector<Entry> read_catalogue(std::vector<std::string> folders);

}  // namespace steer::cli
