// The frames that a folder holds, and those that its index lists.
#include <algorithm>
#include <pugixml.hpp>
#include <set>

#include "base/text.hpp"
#include "clients/recorder/index.hpp"

namespace steer::recorder {

namespace fs = std::filesystem;

std::vector<fs::path> frame_files(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    const fs::path& file = entry->path();
    if (file.extension() == ".hdf" && !file.filename().string().starts_with('.')) files.push_back(file);
  }
  if (error) {
    throw base::Error("cannot list {}: {}. Name a recording's folder.", base::quote(folder.string()), error.message());
  }
  std::ranges::sort(files);
  return files;
}

std::vector<fs::path> current_frame_files(const fs::path& folder) {
  std::set<std::string> listed;
  if (pugi::xml_document index; index.load_file((folder / Index::file_name).c_str())) {
    for (const pugi::xml_node step : index.child("Xdmf").child("Domain").child("Grid").children("Grid")) {
      if (const pugi::xml_node name = step.find_child_by_attribute("Information", "Name", "file"))
        listed.insert(name.attribute("Value").value());
    }
  }
  std::vector<fs::path> files = frame_files(folder);
  // An index that names no file is from before any frame could be superseded.
  if (!listed.empty()) std::erase_if(files, [&](const fs::path& file) { return !listed.contains(file.filename()); });
  return files;
}

}  // namespace steer::recorder
