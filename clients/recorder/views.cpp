#include "clients/recorder/views.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

#include "base/text.hpp"

namespace steer::recorder {
namespace {

using client::Datum;
using hdf5::check;
using hdf5::Extents;
using hdf5::Handle;

// XDMF's readers split a data item at colons and spaces.
bool is_plain_path(const std::string& path) {
  return path.find("..") == std::string::npos && std::ranges::all_of(path, [](unsigned char c) {
           return c < 128 && (std::isalnum(c) != 0 || c == '/' || c == '_' || c == '-' || c == '.');
         });
}

// In a virtual dataset's source, % starts a pattern.
std::string escape_percent(const std::string& path) {
  std::string escaped;
  for (const char c : path) escaped.append(c == '%' ? 2 : 1, c);
  return escaped;
}

Handle part_of(const Extents& extents, const Extents& start, const Extents& count) {
  Handle space = hdf5::space_of(extents);
  const Extents one(extents.size(), 1);
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, one.data(), count.data()));
  return space;
}

Extents with_components(Extents extents, std::size_t components) {
  if (components > 1) extents.push_back(components);
  return extents;
}

}  // namespace

Extents stored_extents(const Datum& datum) {
  return with_components({datum.shape.rbegin(), datum.shape.rend()}, datum.components);
}

std::string Views::name_of(const Datum& datum) const {
  const std::string& path = paths_.at(&datum);
  return path.substr(path.rfind('/') + 1);
}

std::string Views::next_path() {
  if (group_.empty()) {
    for (group_ = "/_views"; check(H5Lexists(file_, group_.c_str(), H5P_DEFAULT)) != 0;) group_ += '_';
    hdf5::create_group(file_, group_).close();
  }
  return base::format("{}/{}", group_, count_++);
}

DatasetView Views::store(schema::Type type, const Extents& extents, const void* values) {
  DatasetView view{next_path(), type, extents};
  hdf5::write_dataset(file_, view.path, type, extents, values, compress_).close();
  return view;
}

// HDF5 converts between number types when it reads a virtual dataset, but it cannot split a complex number.
DatasetView Views::source_of(const Datum& datum) {
  const auto [type, components] = plain_type_of(datum);
  if (components == datum.components && !datum.shape.empty())
    return {paths_.at(&datum), static_cast<schema::Type>(datum.type), stored_extents(datum)};
  if (!plain_copies_.contains(&datum)) {
    const Extents cells = datum.shape.empty() ? Extents{1} : Extents(datum.shape.rbegin(), datum.shape.rend());
    plain_copies_.emplace(&datum, store(type, with_components(cells, components), datum.bytes.data()));
  }
  return plain_copies_.at(&datum);
}

DatasetView Views::add_virtual(schema::Type type, const Extents& extents, const std::vector<Mapping>& mappings) {
  if (std::ranges::count(extents, 0) != 0) return store(type, extents, nullptr);
  DatasetView view{next_path(), type, extents};
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(creation, false));
  for (const auto& [source, from, to] : mappings)
    check(H5Pset_virtual(creation, to, ".", escape_percent(source.path).c_str(), from));
  Handle(H5Dcreate2(file_, view.path.c_str(), hdf5::type_for(type), hdf5::space_of(extents), H5P_DEFAULT, creation,
                    H5P_DEFAULT))
      .close();
  return view;
}

// HDF5 would convert all numbers from 2^63 upwards to the same int64, so only a copy keeps them distinct.
DatasetView Views::signed_source_of(const Datum& datum) {
  if (signed_sources_.contains(&datum)) return signed_sources_.at(&datum);
  const DatasetView source = source_of(datum);
  const bool fits = std::ranges::all_of(datum.values<std::uint64_t>(), [](auto value) { return value <= INT64_MAX; });
  return signed_sources_[&datum] = fits ? source : store(schema::Type::int64, source.extents, datum.bytes.data());
}

DatasetView Views::reshaped(const DatasetView& source, const Extents& extents, schema::Type type) {
  if (source.extents == extents && source.type == type && is_plain_path(source.path)) return source;
  std::vector<Mapping> whole;
  whole.push_back({source, hdf5::space_of(source.extents), hdf5::space_of(extents)});
  return add_virtual(type, extents, whole);
}

DatasetView Views::reshaped(const Datum& datum, Extents extents, std::optional<schema::Type> type) {
  const PlainType plain = plain_type_of(datum);
  return reshaped(source_of(datum), with_components(std::move(extents), plain.components), type.value_or(plain.type));
}

DatasetView Views::for_xdmf(const Datum& datum, const Extents& extents, hsize_t first, hsize_t count, hsize_t width) {
  const PlainType plain = plain_type_of(datum);
  const bool is_unsigned = plain.type == schema::Type::uint64;
  const schema::Type type = is_unsigned ? schema::Type::int64 : plain.type;
  const DatasetView source = is_unsigned ? signed_source_of(datum) : source_of(datum);
  const Extents wanted = with_components(extents, width);
  if (count == plain.components && width == count) return reshaped(source, wanted, type);
  Extents start(source.extents.size(), 0);
  Extents taken = source.extents;
  start.back() = first;
  taken.back() = count;
  std::vector<Mapping> part;
  part.push_back({source, part_of(source.extents, start, taken),
                  part_of(wanted, Extents(wanted.size(), 0), with_components(extents, count))});
  return add_virtual(type, wanted, part);
}

DatasetView Views::thickened(const Datum& field) {
  Extents thin(3, 1);
  std::ranges::copy(field.shape, thin.rbegin());
  if (thin[0] > 1 && thin[1] > 1) return reshaped(field, thin);
  const PlainType plain = plain_type_of(field);
  thin = with_components(thin, plain.components);
  Extents thick = thin;
  for (const std::size_t axis : {0, 1}) thick[axis] = std::max<hsize_t>(thin[axis], 2);
  const DatasetView source = source_of(field);
  std::vector<Mapping> layers;
  Extents start(thin.size());
  for (start[0] = 0; start[0] < thick[0]; start[0] += thin[0]) {
    for (start[1] = 0; start[1] < thick[1]; start[1] += thin[1])
      layers.push_back({source, hdf5::space_of(source.extents), part_of(thick, start, thin)});
  }
  return add_virtual(plain.type, thick, layers);
}

DatasetView Views::counting(hsize_t count) {
  const auto store_as = [&]<typename T>(T, schema::Type type) {
    std::vector<T> numbers(count);
    std::iota(numbers.begin(), numbers.end(), T{0});
    return store(type, {count}, numbers.data());
  };
  if (!numbers_ || numbers_->extents[0] < count) {
    return numbers_.emplace(count < INT32_MAX ? store_as(std::int32_t{}, schema::Type::int32)
                                              : store_as(std::int64_t{}, schema::Type::int64));
  }
  std::vector<Mapping> first;
  first.push_back({*numbers_, part_of(numbers_->extents, {0}, {count}), hdf5::space_of({count})});
  return add_virtual(numbers_->type, {count}, first);
}

DatasetView Views::points(const std::vector<const Datum*>& columns) {
  if (points_.contains(columns)) return points_.at(columns);
  const auto rows = static_cast<hsize_t>(columns.front()->shape[0]);
  const bool single =
      std::ranges::all_of(columns, [](const Datum* each) { return each->type == client::Type::float32; });
  const schema::Type type = single ? schema::Type::float32 : schema::Type::float64;
  if (columns.front()->components == 3) return points_[columns] = reshaped(*columns.front(), {rows}, type);
  std::vector<Mapping> axes;
  for (hsize_t axis = 0, i = 0; rows != 0 && axis < 3 && i < columns.size(); ++i) {
    const DatasetView source = source_of(*columns[i]);
    const hsize_t taken = std::min<hsize_t>(columns[i]->components, 3 - axis);
    axes.push_back(
        {source, part_of(source.extents, {0, 0}, {rows, taken}), part_of({rows, 3}, {0, axis}, {rows, taken})});
    axis += taken;
  }
  return points_[columns] = add_virtual(type, {rows, 3}, axes);
}

}  // namespace steer::recorder
