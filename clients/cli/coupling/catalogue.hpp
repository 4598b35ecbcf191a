// Finds the descriptions of components in folders. For the main thread.
#pragma once

#include <filesystem>

#include "xml-schema/description.hpp"

namespace steer::cli {

struct CatalogueEntry {
  std::filesystem::path file;
  schema::Description description;
};

// Returns each *.xml below the folders that is a description with ports, sorted by id. The default folders are those of
// STEER_COMPONENTS, or else the working folder. Throws an Error if a folder does not exist.
std::vector<CatalogueEntry> read_catalogue(std::vector<std::string> folders);

}  // namespace steer::cli
