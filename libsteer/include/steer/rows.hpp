// Typed publishing of particles and meshes. Part of <steer/steer.hpp>. These classes point to the storage, and are
// needed only until the call that publishes them returns.
#pragma once

#include <steer/steer.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <iterator>
#include <optional>
#include <steer/type_of.hpp>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace steer {
namespace detail {

// The numbers in one row of a column.
template <typename T, typename = void>
struct Numbers {
  using Type = T;
  static constexpr std::int64_t count = 1;
};

template <typename T>
struct Numbers<T, std::enable_if_t<std::is_enum_v<T>>> : Numbers<std::underlying_type_t<T>> {};

template <typename T, std::size_t Size>
struct Numbers<T[Size]> : Numbers<std::remove_cv_t<T>> {
  static constexpr std::int64_t count = Size * Numbers<std::remove_cv_t<T>>::count;
};

template <typename T, std::size_t Size>
struct Numbers<std::array<T, Size>> : Numbers<T[Size]> {};

}  // namespace detail

// One value for each row: a number, an enum, or an array of them for the components. A container is anything with
// std::data and std::size, and cannot be a temporary.
class Values {
 public:
  Values() = default;

  // The strides count numbers, not bytes. 0 means dense rows, and components that lie side by side.
  template <typename T>
  Values(const T* first, std::int64_t stride = 0, std::int64_t component_stride = 0) {
    constexpr auto size = static_cast<std::int64_t>(sizeof(typename detail::Numbers<T>::Type));
    point_to(first, stride * size);
    column_.component_stride = component_stride * size;
  }

  template <typename Container, typename = decltype(std::data(std::declval<Container&>()))>
  Values(Container& values) : rows_(static_cast<std::int64_t>(std::size(values))) {
    point_to(std::data(values), sizeof *std::data(values));
  }

  // One member of each struct.
  template <typename Struct, typename Member, typename Owner>
  Values(const Struct* structs, Member Owner::* member) {
    point_to(structs == nullptr ? nullptr : &(structs->*member), sizeof(Struct));
  }

  template <typename Container, typename Member, typename Owner, typename = decltype(std::declval<Container&>().data())>
  Values(Container& structs, Member Owner::* member) : Values(structs.size() == 0 ? nullptr : structs.data(), member) {
    rows_ = static_cast<std::int64_t>(structs.size());
  }

  const steer_column& in_bytes() const { return column_; }
  std::optional<std::int64_t> rows() const { return rows_; }  // of a container
  std::int64_t numbers_in_row() const { return numbers_in_row_; }
  bool has_gaps() const { return has_gaps_; }

 private:
  template <typename T>
  void point_to(const T* first, std::int64_t stride) {
    column_ = {nullptr, type_of<typename detail::Numbers<T>::Type>(), first, stride, 0};
    numbers_in_row_ = detail::Numbers<T>::count;
    has_gaps_ = stride != 0 && stride != static_cast<std::int64_t>(sizeof(T));
  }

  steer_column column_{};
  std::optional<std::int64_t> rows_;
  std::int64_t numbers_in_row_ = 1;
  bool has_gaps_ = false;
};

// A column of the description: {"mass", masses}, {"mass", first, stride} or {"mass", atoms, &Atom::mass}.
struct Column {
  template <typename... Where, typename = std::enable_if_t<std::is_constructible_v<Values, Where...>>>
  Column(const char* column_id, Where&&... where) : id(column_id), values(std::forward<Where>(where)...) {}

  const char* id;
  Values values;
};

// A bin of particles, or the points or the cells of a mesh. Rows whose `ghost` is not 0 are left out, but a mesh's
// ghost points are left out only of statistics.
struct Rows {
  Rows() = default;
  template <typename Integer, typename = std::enable_if_t<std::is_integral_v<Integer>>>
  Rows(Integer row_count, std::vector<Column> all_columns = {}, const Values& is_ghost = {})
      : count(static_cast<std::int64_t>(row_count)), columns(std::move(all_columns)), ghost(is_ghost) {}

  std::int64_t count = 0;
  std::vector<Column> columns;
  Values ghost;
};

// As steer_mesh. The connectivity may also have an array of points for each cell.
struct Mesh {
  Rows points;
  Rows cells;
  Values connectivity;
  std::int64_t connectivity_count = 0;  // 0: all the numbers in its container
  Values offsets;
  Values types;
  int cell_type = 0;
  int index_base = 0;
};

namespace detail {

// Makes the C structs of one call, and finds what C cannot see: a container that a snapshot would read past.
class Translation {
 public:
  steer_column column(const char* name, const Values& values, std::int64_t needed) {
    if (const auto rows = values.rows(); rows && *rows < needed) {
      refuse(name, "has " + std::to_string(*rows) + " rows, and needs " + std::to_string(needed) +
                       ". Resize it first, or give a lower count.");
    }
    return values.in_bytes();
  }

  steer_rows rows(const Rows& given) {
    std::vector<steer_column>& columns = columns_.emplace_back();
    for (const Column& one : given.columns) columns.emplace_back(column(one.id, one.values, given.count)).id = one.id;
    return {given.count, columns.data(), columns.size(), column("ghost", given.ghost, given.count)};
  }

  steer_mesh mesh(const Mesh& given) {
    const std::int64_t cells = given.cells.count;
    const std::int64_t width = given.connectivity.numbers_in_row();
    const std::int64_t count =
        given.connectivity_count != 0 ? given.connectivity_count : given.connectivity.rows().value_or(0) * width;
    steer_column connectivity = column("connectivity", given.connectivity, (count + width - 1) / width);
    if (width > 1) {
      if (given.connectivity.has_gaps()) refuse("connectivity", "has gaps between cells. Give it an array of its own.");
      connectivity.stride = 0;
    }
    return {rows(given.points),
            rows(given.cells),
            connectivity,
            count,
            column("offsets", given.offsets, cells == 0 ? 0 : cells + 1),
            column("types", given.types, cells),
            given.cell_type,
            given.index_base};
  }

  // After a fault the datum is unpublished, since its earlier storage may be gone. Only the first fault is printed.
  template <typename Publish>
  int publish(const char* id, Publish call) const {
    if (fault_.empty()) return call();
    static bool told = false;
    if (!std::exchange(told, true))
      std::fprintf(stderr, "steer: cannot publish \"%s\": %s\n", text(id), fault_.c_str());
    steer_unpublish(id);
    return STEER_ERROR_MISFIT;
  }

 private:
  static const char* text(const char* name) { return name == nullptr ? "" : name; }

  void refuse(const char* name, const std::string& why) {
    if (fault_.empty()) fault_ = std::string("\"") + text(name) + "\" " + why;
  }

  std::vector<std::vector<steer_column>> columns_;  // the inner arrays stay in place as it grows
  std::string fault_;
};

}  // namespace detail

inline int publish_particles(const char* id, const Rows& particles) {
  detail::Translation to_c;
  const steer_rows bin = to_c.rows(particles);
  return to_c.publish(id, [&] { return steer_publish_particles(id, &bin, 1); });
}

inline int publish_particles(const char* id, const std::vector<Rows>& bins) {
  detail::Translation to_c;
  std::vector<steer_rows> all;
  all.reserve(bins.size());
  for (const Rows& bin : bins) all.push_back(to_c.rows(bin));
  return to_c.publish(id, [&] { return steer_publish_particles(id, all.data(), all.size()); });
}

inline int publish_mesh(const char* id, const Mesh& mesh) {
  detail::Translation to_c;
  const steer_mesh translated = to_c.mesh(mesh);
  return to_c.publish(id, [&] { return steer_publish_mesh(id, &translated); });
}

}  // namespace steer
