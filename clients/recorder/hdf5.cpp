#include "clients/recorder/hdf5.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "base/text.hpp"

namespace steer::recorder::hdf5 {
namespace {

using schema::Type;

std::mutex library_mutex;

Handle access_list() {
  Handle list(H5Pcreate(H5P_FILE_ACCESS));
  // A frame never changes after it has its final name, and cluster file systems often refuse locks.
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERSION_GE(1, 10, 7))
  check(H5Pset_file_locking(list, false, true));
#endif
  return list;
}

// No times are stored, so that the same frame always gives the same bytes.
Handle creation_list(hid_t kind) {
  Handle list(H5Pcreate(kind));
  check(H5Pset_obj_track_times(list, false));
  if (kind != H5P_DATASET_CREATE)
    check(H5Pset_link_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
  return list;
}

Handle naming_list() {
  Handle list(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_char_encoding(list, H5T_CSET_UTF8));
  return list;
}

Handle pair_of(hid_t part) {
  const std::size_t size = H5Tget_size(part);
  Handle type(H5Tcreate(H5T_COMPOUND, 2 * size));
  check(H5Tinsert(type, "r", 0, part));
  check(H5Tinsert(type, "i", size, part));
  return type;
}

// A chunk has whole rows and planes, and about 1 MiB, which is the size of a reader's cache.
Extents chunk_for(Extents extents, std::size_t element_bytes) {
  hsize_t left = (hsize_t{1} << 20) / element_bytes;
  for (auto extent = extents.rbegin(); extent != extents.rend(); ++extent) {
    *extent = std::min(*extent, left);
    left /= *extent;
  }
  return extents;
}

void set_attribute(hid_t object, const std::string& name, hid_t type, const Extents& extents, const void* values) {
  Handle attribute(H5Acreate2(object, name.c_str(), type, space_of(extents), H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, values));
  attribute.close();
}

// The strings have a fixed length, so that the metadata's checksums cover them. HDF5 keeps other strings in a heap with
// no checksum, and can crash if that heap is damaged.
void set_texts(hid_t object, const std::string& name, const Extents& extents, const std::vector<std::string>& texts) {
  std::size_t width = 1;
  for (const std::string& each : texts) width = std::max(width, each.size());
  std::string padded;
  for (const std::string& each : texts) padded.append(each).append(width - each.size(), '\0');
  const Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, width));
  check(H5Tset_strpad(type, H5T_STR_NULLPAD));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  set_attribute(object, name, type, extents, padded.data());
}

// Each element of the attribute becomes `width` values of T.
template <typename T>
std::vector<T> read_attribute(hid_t attribute, hid_t type, std::size_t width = 1) {
  std::vector<T> values(width * check(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)))));
  if (!values.empty()) check(H5Aread(attribute, type, static_cast<void*>(values.data())));
  return values;
}

template <typename T>
std::vector<T> get_attribute(hid_t object, const std::string& name, hid_t type) {
  if (check(H5Aexists(object, name.c_str())) == 0) return {};
  return read_attribute<T>(Handle(H5Aopen(object, name.c_str(), H5P_DEFAULT)), type);
}

}  // namespace

LibraryLock::LibraryLock() : lock_(library_mutex) {
  // At exit, HDF5 would close again a file that it had failed to close, for example on a full disk, and crash.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

void fail() {
  std::string cause;
  const H5E_walk2_t keep_deepest = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, &cause);
  // HDF5 gives the system's error number only in the text.
  constexpr std::string_view mark = "errno = ";
  if (const std::size_t at = cause.rfind(mark); at != std::string::npos)
    throw LibraryError(base::system_message(std::atoi(&cause[at + mark.size()])));
  throw LibraryError("HDF5 says " + base::quote(cause));
}

Handle create_file(const std::string& path) {
  const Handle access = access_list();
  check(H5Pset_fapl_sec2(access));
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  check(H5Pset_alignment(access, hsize_t{1} << 16, 4096));
  check(H5Pset_sieve_buf_size(access, 0));
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation_list(H5P_FILE_CREATE), access));
}

void reserve(hid_t file, std::size_t bytes) {
  void* descriptor = nullptr;
  check(H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor));
  fallocate(*static_cast<int*>(descriptor), FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(bytes));
}

Handle open_file(const std::string& path) {
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access_list()));
}

Handle create_group(hid_t parent, const std::string& name) {
  return Handle(H5Gcreate2(parent, name.c_str(), naming_list(), creation_list(H5P_GROUP_CREATE), H5P_DEFAULT));
}

std::vector<std::string> links_of(hid_t group) {
  std::vector<std::string> names;
  const H5L_iterate_t add = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  // A tool that copies the file may lose the order.
  if (H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, add, &names) >= 0) return names;
  names.clear();
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &names));
  return names;
}

Handle type_for(Type type) {
  if (type == Type::complex64) return pair_of(H5T_NATIVE_FLOAT);
  if (type == Type::complex128) return pair_of(H5T_NATIVE_DOUBLE);
  if (type == Type::boolean) {
    Handle truth(H5Tenum_create(H5T_NATIVE_INT8));
    for (const std::int8_t value : {std::int8_t{0}, std::int8_t{1}})
      check(H5Tenum_insert(truth, value == 0 ? "FALSE" : "TRUE", &value));
    return truth;
  }
  const std::array numbers{H5T_NATIVE_INT8,  H5T_NATIVE_INT16,  H5T_NATIVE_INT32,  H5T_NATIVE_INT64,
                           H5T_NATIVE_UINT8, H5T_NATIVE_UINT16, H5T_NATIVE_UINT32, H5T_NATIVE_UINT64,
                           H5T_NATIVE_FLOAT, H5T_NATIVE_DOUBLE};
  return Handle(H5Tcopy(numbers.at(static_cast<std::size_t>(type) - 1)));
}

Handle space_of(const Extents& extents) {
  if (extents.empty()) return Handle(H5Screate(H5S_SCALAR));
  return Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

Extents extents_of(hid_t space) {
  Extents extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return extents;
}

Handle write_dataset(hid_t parent, const std::string& name, Type type, const Extents& extents, const void* values,
                     bool compress) {
  constexpr hssize_t worth_compressing = 512;  // elements; a smaller dataset would grow by its table of chunks
  const Handle element = type_for(type);
  const Handle space = space_of(extents);
  const hssize_t count = check(H5Sget_simple_extent_npoints(space));
  const Handle creation = creation_list(H5P_DATASET_CREATE);
  check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  if (compress && count >= worth_compressing) {
    check(H5Pset_chunk(creation, static_cast<int>(extents.size()), chunk_for(extents, size_of(type)).data()));
    check(H5Pset_shuffle(creation));
    check(H5Pset_deflate(creation, 1));
  }
  Handle dataset(H5Dcreate2(parent, name.c_str(), element, space, naming_list(), creation, H5P_DEFAULT));
  if (count != 0) check(H5Dwrite(dataset, element, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  return dataset;
}

void set_numbers(hid_t object, const std::string& name, Type type, const Extents& extents, const void* values) {
  set_attribute(object, name, type_for(type), extents, values);
}

void set(hid_t object, const std::string& name, std::int64_t number) {
  set_attribute(object, name, H5T_NATIVE_INT64, {}, &number);
}

void set(hid_t object, const std::string& name, double number) {
  set_attribute(object, name, H5T_NATIVE_DOUBLE, {}, &number);
}

void set(hid_t object, const std::string& name, const std::string& text) {
  set_texts(object, name, {}, {text});
}

void set(hid_t object, const std::string& name, const std::vector<std::int64_t>& numbers) {
  if (!numbers.empty()) set_attribute(object, name, H5T_NATIVE_INT64, {numbers.size()}, numbers.data());
}

void set(hid_t object, const std::string& name, const std::vector<double>& numbers) {
  if (!numbers.empty()) set_attribute(object, name, H5T_NATIVE_DOUBLE, {numbers.size()}, numbers.data());
}

void set(hid_t object, const std::string& name, const std::vector<std::string>& texts) {
  if (!texts.empty()) set_texts(object, name, {texts.size()}, texts);
}

std::vector<std::int64_t> integers(hid_t object, const std::string& name) {
  return get_attribute<std::int64_t>(object, name, H5T_NATIVE_INT64);
}

std::vector<double> reals(hid_t object, const std::string& name) {
  return get_attribute<double>(object, name, H5T_NATIVE_DOUBLE);
}

std::vector<std::string> texts(hid_t object, const std::string& name) {
  if (check(H5Aexists(object, name.c_str())) == 0) return {};
  const Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING)
    throw LibraryError(base::format("its attribute {} is not text", base::quote(name)));
  std::vector<std::string> found;
  if (check(H5Tis_variable_str(type)) != 0) {  // as h5py leaves one that somebody has edited
    for (char* characters : read_attribute<char*>(attribute, type)) {
      found.emplace_back(characters == nullptr ? "" : characters);
      H5free_memory(characters);
    }
    return found;
  }
  const std::size_t width = H5Tget_size(type);
  const std::vector<char> padded = read_attribute<char>(attribute, type, width);
  for (std::size_t at = 0; at < padded.size(); at += width)
    found.emplace_back(&padded[at], strnlen(&padded[at], width));
  return found;
}

std::string text(hid_t object, const std::string& name) {
  std::vector<std::string> found = texts(object, name);
  return found.empty() ? "" : std::move(found.front());
}

}  // namespace steer::recorder::hdf5
