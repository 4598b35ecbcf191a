// XML ends with closing tags, so it cannot grow by appending, and a long write can be cut short by a kill. Instead the
// file keeps blank rooms before those tags, as processing instructions, which readers skip. An entry is written inside
// a room, with a new marker after it. Then one aligned write of 8 bytes wipes the old marker, and the entry counts.
// When the rooms run out, a copy with as much room again is renamed into place.
#include "clients/recorder/index.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <pugixml.hpp>
#include <sstream>
#include <utility>

#include "base/files.hpp"
#include "base/text.hpp"

namespace steer::recorder {
namespace {

constexpr std::string_view head = R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0"><Domain><Grid Name="frames" GridType="Collection" CollectionType="Temporal">)";
constexpr std::string_view tail = "</Grid></Domain></Xdmf>\n";
constexpr std::string_view marker = "<?room  ";
constexpr std::string_view room_closer = "     ?>\n";
constexpr std::uint64_t least_room = std::uint64_t{1} << 15;  // one large room would pass libxml2's limit

// So that no marker lies across two pages.
std::string as_line(std::string text) {
  text.append(marker.size() - 1 - text.size() % marker.size(), ' ');
  return text + '\n';
}

// Half a character would spoil a room, and "?>" would close it. Both can only be in an attribute's value.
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

void name_the_file(pugi::xml_node parent, const std::string& name) {
  for (const pugi::xml_node node : parent.children()) {
    if (node.attribute("Format").value() == std::string_view("HDF")) node.text() = (name + node.text().get()).c_str();
    name_the_file(node, name);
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
  name_the_file(grid, frame_name);
  name_vectors_and_tensors(grid);
  std::ostringstream stream;
  grid.print(stream, "", pugi::format_raw);
  return as_line(to_ascii(stream.str()));
}

}  // namespace

Index::Index(std::filesystem::path path)
    : path_(std::move(path)), draft_(path_.parent_path() / ".index.part"), next_(path_.parent_path() / ".index.next") {}

Index::~Index() {
  if (file_ >= 0) close(file_);
  unlink(draft_.c_str());
}

void Index::add(const std::string& frame_name, const std::string& grid, double time) {
  const std::string text = text_for(frame_name, grid, time) + std::string(marker);
  const std::uint64_t needed = marker.size() + text.size() + room_closer.size();
  if (end_ + needed > room_end_) {
    if (rooms_left_ > 0 && needed <= room_size_) {
      --rooms_left_;
      end_ = std::exchange(room_end_, room_end_ + room_size_);
    } else {
      const std::uint64_t size = std::max(least_room, 4 * needed);
      start_draft(end_, size, end_ / size + 1);
    }
  }
  write(file_, end_ + marker.size(), text);
  markers_.push_back(end_);
  end_ += text.size();
}

void Index::sync() {
  if (file_ >= 0 && base::sync_descriptor(file_) != 0) fail();
}

void Index::show_next() {
  write(file_, markers_.at(shown_), std::string(marker.size(), ' '));
  ++shown_;
}

void Index::truncate(std::size_t entries) {
  if (entries >= markers_.size()) return;
  start_draft(markers_[entries], room_size_, 1);
  markers_.resize(entries);
  shown_ = std::min(shown_, entries);
}

void Index::start_draft(std::uint64_t end, std::uint64_t room_size, std::uint64_t rooms) {
  // Under another name until it is whole, since there may be a draft already that has yet to be published.
  unlink(next_.c_str());
  const int draft = open(next_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (draft < 0) fail();
  try {
    std::string block = as_line(std::string(head));
    if (file_ < 0) {
      write(draft, 0, block);
      end = block.size();
    }
    for (std::uint64_t at = 0; file_ >= 0 && at < end; at += block.size()) {
      block.resize(std::min(end - at, least_room));
      if (pread(file_, block.data(), block.size(), static_cast<off_t>(at)) != std::ssize(block)) fail();
      write(draft, at, block);
    }
    block.assign(marker).append(room_size - marker.size() - room_closer.size(), ' ').append(room_closer);
    for (std::uint64_t room = 0; room < rooms; ++room) write(draft, end + room * room_size, block);
    write(draft, end + rooms * room_size, tail);
    if (rename(next_.c_str(), draft_.c_str()) != 0) fail();
  } catch (const base::Error&) {
    unlink(next_.c_str());
    close(draft);
    throw;
  }
  if (file_ >= 0) close(file_);
  file_ = draft;
  published_ = false;
  end_ = end;
  room_size_ = room_size;
  room_end_ = end_ + (rooms == 0 ? 0 : room_size);
  rooms_left_ = rooms == 0 ? 0 : rooms - 1;
}

void Index::publish() {
  if (file_ < 0 || published_) return;
  sync();
  if (rename(draft_.c_str(), path_.c_str()) != 0) fail();
  published_ = true;
  errno = base::sync_folder_of(path_);
  if (errno != 0) fail();
}

void Index::trim() {
  if (!published_) return;
  sync();  // in case there is no room for the copy
  start_draft(shown_ < markers_.size() ? markers_[shown_] : end_, least_room, 0);
  publish();
}

void Index::write(int file, std::uint64_t at, std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = pwrite(file, text.data(), text.size(), static_cast<off_t>(at));
    if (written < 0) fail();
    at += written;
    text.remove_prefix(written);
  }
}

void Index::fail() const {
  const int cause = errno;
  throw base::Error("cannot write {}: {}. Use a folder that you can write to, and that has room.",
                    base::quote(path_.string()), base::system_message(cause));
}

}  // namespace steer::recorder
