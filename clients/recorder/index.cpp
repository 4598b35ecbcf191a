// XML ends with closing tags, so it cannot grow by appending, and a kill can interrupt a long write. So the file keeps
// blank gaps before those tags. Each gap is a processing instruction, which readers skip. An entry is written inside a
// gap, followed by a new opening marker. Then one aligned write of 8 bytes erases the old marker, and readers see the
// entry. When the gaps are full, a copy with twice the space is renamed into place.
#include "clients/recorder/index.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <pugixml.hpp>
#include <set>
#include <sstream>
#include <utility>

#include "base/text.hpp"

namespace steer::recorder {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view head = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0"><Domain><Grid Name="frames" GridType="Collection" CollectionType="Temporal">)";
constexpr std::string_view tail = "</Grid></Domain></Xdmf>\n";
constexpr std::string_view marker = "<?room  ";  // opens a gap
constexpr std::string_view gap_closer = "     ?>\n";
constexpr std::uint64_t least_gap_size = std::uint64_t{1} << 15;  // one large gap would exceed libxml2's limit

// Pads the line to a multiple of the marker's size, so that no marker crosses a page boundary.
std::string as_line(std::string text) {
  text.append(marker.size() - 1 - text.size() % marker.size(), ' ');
  return text + '\n';
}

// A partly written character would make a gap invalid, and "?>" would close it. Both occur only in attribute values.
std::string to_ascii(std::string_view text) {
  std::string ascii;
  for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    length = std::max<std::size_t>(base::character_length(text), 1);
    std::uint32_t code = static_cast<unsigned char>(text[0]) & (length == 1 ? 0xffU : 0x7fU >> length);
    for (const char next : text.substr(1, length - 1)) code = code << 6 | (static_cast<unsigned char>(next) & 0x3fU);
    if (code < 128 && code != '?') {
      ascii += text[0];
    } else {
      ascii += base::format("&#{};", code);
    }
  }
  return ascii;
}

void add_file_name(pugi::xml_node parent, const std::string& name) {
  for (const pugi::xml_node node : parent.children()) {
    if (node.attribute("Format").value() == std::string_view("HDF")) node.text() = (name + node.text().get()).c_str();
    add_file_name(node, name);
  }
}

// Older frames call these a "Matrix", which VTK misreads from version 9.6 on.
void name_vectors_and_tensors(pugi::xml_node parent) {
  for (const pugi::xml_node grid : parent.children("Grid")) name_vectors_and_tensors(grid);
  for (const pugi::xml_node array : parent.children("Attribute")) {
    pugi::xml_attribute kind = array.attribute("AttributeType");
    if (kind.value() != std::string_view("Matrix")) continue;
    const std::string_view extents = array.child("DataItem").attribute("Dimensions").value();
    if (extents.ends_with(" 2")) kind = "Vector";
    if (extents.ends_with(" 9")) kind = "Tensor";
  }
}

std::string text_for(const std::string& frame_name, const std::string& xdmf, double time) {
  pugi::xml_document document;
  if (!document.load_buffer(xdmf.data(), xdmf.size()))
    throw base::Error("cannot index {}: its XDMF is damaged. Move it out of the folder.", base::quote(frame_name));
  pugi::xml_node grid = document.document_element();
  pugi::xml_node file = grid.prepend_child("Information");
  file.append_attribute("Name") = "file";
  file.append_attribute("Value") = frame_name.c_str();
  grid.prepend_child("Time").append_attribute("Value") = base::format("{}", time).c_str();
  add_file_name(grid, frame_name);
  name_vectors_and_tensors(grid);
  std::ostringstream stream;
  grid.print(stream, "", pugi::format_raw);
  return as_line(to_ascii(stream.str()));
}

}  // namespace

XdmfIndex::XdmfIndex(std::filesystem::path path)
    : path_(std::move(path)), copy_(path_.parent_path() / ".index.part"), next_(path_.parent_path() / ".index.next") {}

XdmfIndex::~XdmfIndex() {
  unlink(copy_.c_str());
}

void XdmfIndex::add(const std::string& frame_name, const std::string& grid, double time) {
  const std::string text = text_for(frame_name, grid, time) + std::string(marker);
  const std::uint64_t needed = marker.size() + text.size() + gap_closer.size();
  if (end_ + needed > gap_end_) {
    if (gaps_left_ > 0 && needed <= gap_size_) {
      --gaps_left_;
      end_ = std::exchange(gap_end_, gap_end_ + gap_size_);
    } else {
      const std::uint64_t size = std::max(least_gap_size, 4 * needed);
      start_copy(end_, size, end_ / size + 1);
    }
  }
  write(file_, end_ + marker.size(), text);
  markers_.push_back(end_);
  end_ += text.size();
}

void XdmfIndex::sync() {
  if (file_ && base::sync_descriptor(file_.number()) != 0) fail();
}

void XdmfIndex::show_next() {
  write(file_, markers_.at(shown_), std::string(marker.size(), ' '));
  ++shown_;
}

void XdmfIndex::truncate(std::size_t entries) {
  if (entries >= markers_.size()) return;
  start_copy(markers_[entries], gap_size_, 1);
  markers_.resize(entries);
  shown_ = std::min(shown_, entries);
}

void XdmfIndex::start_copy(std::uint64_t end, std::uint64_t gap_size, std::uint64_t gaps) {
  // The copy has another name until it is complete, because an unpublished copy may exist already.
  unlink(next_.c_str());
  base::Descriptor copy(open(next_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!copy) fail();
  try {
    std::string block = as_line(std::string(head));
    if (!file_) {
      write(copy, 0, block);
      end = block.size();
    }
    for (std::uint64_t at = 0; file_ && at < end; at += block.size()) {
      block.resize(std::min(end - at, least_gap_size));
      if (pread(file_.number(), block.data(), block.size(), static_cast<off_t>(at)) != std::ssize(block)) fail();
      write(copy, at, block);
    }
    block.assign(marker).append(gap_size - marker.size() - gap_closer.size(), ' ').append(gap_closer);
    for (std::uint64_t gap = 0; gap < gaps; ++gap) write(copy, end + gap * gap_size, block);
    write(copy, end + gaps * gap_size, tail);
    if (rename(next_.c_str(), copy_.c_str()) != 0) fail();
  } catch (const base::Error&) {
    unlink(next_.c_str());
    throw;
  }
  file_ = std::move(copy);
  published_ = false;
  end_ = end;
  gap_size_ = gap_size;
  gap_end_ = end_ + (gaps == 0 ? 0 : gap_size);
  gaps_left_ = gaps == 0 ? 0 : gaps - 1;
}

void XdmfIndex::publish() {
  if (!file_ || published_) return;
  sync();
  if (rename(copy_.c_str(), path_.c_str()) != 0) fail();
  published_ = true;
  errno = base::sync_folder_of(path_);
  if (errno != 0) fail();
}

void XdmfIndex::trim() {
  if (!published_) return;
  sync();  // the disk may have no space for the copy
  start_copy(shown_ < markers_.size() ? markers_[shown_] : end_, least_gap_size, 0);
  publish();
}

void XdmfIndex::write(const base::Descriptor& file, std::uint64_t at, std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = pwrite(file.number(), text.data(), text.size(), static_cast<off_t>(at));
    if (written < 0) fail();
    at += written;
    text.remove_prefix(written);
  }
}

void XdmfIndex::fail() const {
  const int cause = errno;
  throw base::Error("cannot write {}: {}. Use a folder that you can write to, and that has room.",
                    base::quote(path_.string()), base::system_message(cause));
}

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
  if (pugi::xml_document index; index.load_file((folder / XdmfIndex::file_name).c_str())) {
    for (const pugi::xml_node step : index.child("Xdmf").child("Domain").child("Grid").children("Grid")) {
      if (const pugi::xml_node name = step.find_child_by_attribute("Information", "Name", "file"))
        listed.insert(name.attribute("Value").value());
    }
  }
  std::vector<fs::path> files = frame_files(folder);
  // An index that names no file has an older form, in which no frame is superseded.
  if (!listed.empty()) std::erase_if(files, [&](const fs::path& file) { return !listed.contains(file.filename()); });
  return files;
}

}  // namespace steer::recorder
