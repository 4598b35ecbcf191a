// Wrappers that own HDF5's objects and turn its failures into exceptions. The calling thread must hold a LibraryLock.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "xml-schema/type.hpp"

namespace steer::recorder::hdf5 {

using Extents = std::vector<hsize_t>;

// The message is only the cause. The caller puts it into a full sentence.
class LibraryError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// While this object lives, only its thread uses HDF5, and HDF5 prints no errors.
class LibraryLock {
 public:
  LibraryLock();

 private:
  std::lock_guard<std::mutex> lock_;
};

[[noreturn]] void fail();

template <typename Result>
Result check(Result result) {
  if (result < 0) fail();
  return result;
}

class Handle {
 public:
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  // A file or a dataset may write as it closes, which can fail.
  void close() { check(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

Handle create_file(const std::string& path);
// A hint that the file will have at least this size. On ext4 it saves a fifth of the time of a large write.
void reserve(hid_t file, std::size_t bytes);
Handle open_file(const std::string& path);
// Files and groups keep their links in the order of creation.
Handle create_group(hid_t parent, const std::string& name);
std::vector<std::string> links_of(hid_t group);

// A bool and a complex number use the same types as in h5py.
Handle type_for(schema::Type type);
// With no extents, the dataspace has one element.
Handle space_of(const Extents& extents);
Extents extents_of(hid_t space);

Handle write_dataset(hid_t parent, const std::string& name, schema::Type type, const Extents& extents,
                     const void* values, bool compress = false);

void set_numbers(hid_t object, const std::string& name, schema::Type type, const Extents& extents, const void* values);
void set(hid_t object, const std::string& name, std::int64_t number);
void set(hid_t object, const std::string& name, double number);
void set(hid_t object, const std::string& name, const std::string& text);
// These three write no attribute for an empty list.
void set(hid_t object, const std::string& name, const std::vector<std::int64_t>& numbers);
void set(hid_t object, const std::string& name, const std::vector<double>& numbers);
void set(hid_t object, const std::string& name, const std::vector<std::string>& texts);

// A missing attribute is read as an empty list, or as empty text.
std::vector<std::int64_t> integers(hid_t object, const std::string& name);
std::vector<double> reals(hid_t object, const std::string& name);
std::vector<std::string> texts(hid_t object, const std::string& name);
std::string text(hid_t object, const std::string& name);

}  // namespace steer::recorder::hdf5
