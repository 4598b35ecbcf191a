// Fields and particles in containers that are followed by reference: Steer asks a container for its address and size
// just before each read or write. Part of <steer/steer.hpp>.
#pragma once

#include <steer/outline.h>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <map>
#include <mutex>
#include <stdexcept>
#include <steer/fields.hpp>
#include <steer/rows.hpp>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace steer {

// Where a block lies in a container. It is like a Block, with the index of its first number in place of an address.
struct Part {
  template <typename Integer, typename = std::enable_if_t<std::is_integral_v<Integer>>>
  Part(Integer first_number, const Index& global_offset, const Index& cells, const Index& strides = {},
       std::int64_t between_components = 0)
      : first(static_cast<std::int64_t>(first_number)),
        offset(global_offset),
        shape(cells),
        stride(strides),
        component_stride(between_components) {}

  std::int64_t first;
  Index offset;
  Index shape;
  Index stride;
  std::int64_t component_stride;
};

namespace detail {

template <typename Container>
using ElementOf = std::remove_pointer_t<decltype(std::declval<Container&>().data())>;

template <typename T>
inline constexpr bool is_block = false;
template <typename T>
inline constexpr bool is_block<Block<T>> = true;

template <typename T, typename = void>
inline constexpr bool is_container = false;
template <typename T>
inline constexpr bool is_container<T, std::void_t<ElementOf<T>, decltype(std::declval<T&>().size())>> =
    !is_block<std::remove_const_t<ElementOf<T>>>;

// A client may write a field, so its container must not be const. That also rejects a const temporary.
template <typename Container>
using IfField = std::enable_if_t<is_container<Container> && !std::is_const_v<Container>>;

// Publishes a datum as it is now, and returns what the C call does. It throws if the containers do not fit.
using Publisher = std::function<int(const steer_outline& datum)>;

// The publisher of each followed datum. The key tells apart the jobs that threads of one process may run.
class Followed {
 public:
  // `container` is passed on so that Steer knows which object the callback reads.
  static int follow(const char* id, const void* container, Publisher publisher) {
    const steer_outline* datum = steer_outline_of(id);
    if (datum == nullptr) return publish_once(id, std::move(publisher));
    Entry& entry = entry_of(datum) = {std::move(publisher)};
    const int status = steer_publish_with(id, call, const_cast<void*>(container));
    return status != 0 ? status : entry.status;
  }

 private:
  struct Entry {
    Publisher publisher;
    bool is_new = true;
    int status = 0;

    // A container may be given its size after it is published, so a fault fails only a client's request.
    int publish(const steer_outline& datum) {
      const bool was_new = std::exchange(is_new, false);
      try {
        status = publisher(datum);
        return 0;
      } catch (const std::exception& fault) {
        steer_unpublish(datum.id);
        return was_new ? 0 : steer_action_error(fault.what());
      }
    }
  };

  // For an unknown id, outside a job, and under `steer plan`, which needs only the size.
  static int publish_once(const char* id, Publisher publisher) {
    const int status = steer_publish_with(id, nullptr, nullptr);
    if (status == 0 && id != nullptr) Entry{std::move(publisher)}.publish({id, STEER_COLUMN, 0, 0, 1, 0, 0, nullptr});
    return status;
  }

  static Entry& entry_of(const steer_outline* datum) {
    static auto* const all = new Followed;  // never destroyed, since a job may outlive static objects
    const std::lock_guard<std::mutex> lock(all->mutex_);
    return all->entries_[datum];
  }

  static int call(const char* id, void* /*container*/) {
    const steer_outline* datum = steer_outline_of(id);
    return entry_of(datum).publish(*datum);
  }

  std::mutex mutex_;
  std::map<const steer_outline*, Entry> entries_;
};

template <typename Container>
using NumberOf = typename Numbers<ElementOf<Container>>::Type;

template <typename Container>
std::int64_t numbers_in(Container& cells) {
  return static_cast<std::int64_t>(cells.size()) * Numbers<ElementOf<Container>>::count;
}

template <typename Container>
int publish_part(const steer_outline& field, const Index& global_shape, Container& cells, const Part& part) {
  auto* const numbers = reinterpret_cast<NumberOf<Container>*>(cells.data());
  NumberOf<Container>* const first = cells.size() == 0 ? nullptr : numbers + part.first;
  return publish(field.id, global_shape,
                 Block<NumberOf<Container>>{first, part.offset, part.shape, part.stride, part.component_stride});
}

// The lowest index that the part uses in its container, and one past the highest.
inline std::pair<std::int64_t, std::int64_t> range_of(const Part& part, const steer_outline& field) {
  std::int64_t low = part.first;
  std::int64_t high = part.first;
  const auto add_axis = [&](std::int64_t count, std::int64_t stride) {
    (stride < 0 ? low : high) += (count - 1) * stride;
  };
  add_axis(field.components, part.component_stride == 0 ? 1 : part.component_stride);
  bool is_dense = true;
  for (int axis = 0; axis < field.dimension; ++axis) is_dense = is_dense && part.stride.data()[axis] == 0;
  std::int64_t dense_stride = part.component_stride == 0 || part.component_stride == 1 ? field.components : 1;
  for (int axis = 0; axis < field.dimension; ++axis) {
    const std::int64_t count = part.shape.data()[axis];
    if (count <= 0) return {0, 0};
    add_axis(count, is_dense ? dense_stride : part.stride.data()[axis]);
    dense_stride *= count;
  }
  return {low, high + 1};
}

inline std::length_error wrong_size(std::int64_t numbers, const std::string& expected) {
  return std::length_error("its container has " + std::to_string(numbers) + " numbers, and " + expected +
                           ". If its shape changes, publish it in steer::on_access.");
}

}  // namespace detail

// A whole field of one axis, as long as the container is at each time.
template <typename Container, typename = detail::IfField<Container>>
int publish(const char* id, Container& cells) {
  return detail::Followed::follow(id, &cells, [&cells](const steer_outline& field) {
    const std::int64_t numbers = detail::numbers_in(cells);
    const std::int64_t components =
        field.kind == STEER_FIELD ? field.components : detail::Numbers<detail::ElementOf<Container>>::count;
    if (field.kind == STEER_FIELD && field.dimension != 1)
      throw std::length_error("it has " + std::to_string(field.dimension) +
                              " axes. Give its shape: steer::publish(id, {nx, ny}, cells).");
    if (numbers % components != 0)
      throw detail::wrong_size(numbers, "a cell has " + std::to_string(components) + " components");
    return detail::publish_part(field, numbers / components, cells, {0, {}, numbers / components});
  });
}

// A whole dense field, axis 0 fastest.
template <typename Container, typename = detail::IfField<Container>>
int publish(const char* id, const Index& shape, Container& cells) {
  return detail::Followed::follow(id, &cells, [&cells, shape](const steer_outline& field) {
    const Part whole{0, {}, shape};
    const std::int64_t needed = detail::range_of(whole, field).second;
    if (field.kind == STEER_FIELD && detail::numbers_in(cells) != needed)
      throw detail::wrong_size(detail::numbers_in(cells), "its shape needs " + std::to_string(needed));
    return detail::publish_part(field, shape, cells, whole);
  });
}

// This process's block of a field. Another size would mean another layout, so once the part fits in the container, the
// container must keep its size.
template <typename Container, typename = detail::IfField<Container>>
int publish(const char* id, const Index& global_shape, Container& cells, const Part& part) {
  auto publisher = [&cells, global_shape, part, first_size = std::int64_t{-1}](const steer_outline& field) mutable {
    const std::int64_t numbers = detail::numbers_in(cells);
    if (const auto [low, high] = detail::range_of(part, field); low < 0 || high > numbers)
      throw detail::wrong_size(numbers,
                               "its part runs from " + std::to_string(low) + " to " + std::to_string(high - 1));
    if (first_size < 0) first_size = numbers;
    if (numbers != first_size) throw detail::wrong_size(numbers, "had " + std::to_string(first_size) + " before");
    return detail::publish_part(field, global_shape, cells, part);
  };
  return detail::Followed::follow(id, &cells, std::move(publisher));
}

// Like Values, for a container that Steer follows by reference. The container cannot be a temporary.
class FollowedValues {
 public:
  FollowedValues() = default;

  template <typename Container, typename = std::enable_if_t<detail::is_container<Container>>>
  FollowedValues(Container& values) : container_(&values), now_([&values] { return Values(values); }) {}

  template <typename Container, typename Member, typename Owner,
            typename = std::enable_if_t<detail::is_container<Container>>>
  FollowedValues(Container& structs, Member Owner::* member)
      : container_(&structs), now_([&structs, member] { return Values(structs, member); }) {}

  template <typename Container, typename... Member, typename = std::enable_if_t<detail::is_container<Container>>>
  FollowedValues(const Container&& temporary, Member... member) = delete;

  const void* container() const { return container_; }
  Values now() const { return now_ ? now_() : Values(); }

 private:
  const void* container_ = nullptr;
  std::function<Values()> now_;
};

// A column of the description: {"mass", masses} or {"mass", atoms, &Atom::mass}.
struct FollowedColumn {
  template <typename Container, typename... Member,
            typename = std::enable_if_t<std::is_constructible_v<FollowedValues, Container, Member...>>>
  FollowedColumn(const char* column_id, Container&& container, Member... member)
      : id(column_id == nullptr ? "" : column_id), values(std::forward<Container>(container), member...) {}

  std::string id;
  FollowedValues values;
};

// As many particles as the containers have at each time. Rows whose `ghost` is not 0 are left out.
inline int publish_particles(const char* id, std::initializer_list<FollowedColumn> columns,
                             const FollowedValues& ghost = {}) {
  auto publisher = [all = std::vector<FollowedColumn>(columns), ghost](const steer_outline& particles) {
    Rows rows(all.empty() ? 0 : all.front().values.now().rows().value_or(0), {}, ghost.now());
    const auto check = [&](const std::string& name, const Values& values) {
      const std::int64_t count = values.rows().value_or(rows.count);
      if (count == rows.count) return;
      throw std::length_error('"' + name + "\" has " + std::to_string(count) + " rows, and the first column has " +
                              std::to_string(rows.count) +
                              ". Resize them alike, or publish them with a count in steer::on_access.");
    };
    for (const FollowedColumn& column : all)
      check(column.id, rows.columns.emplace_back(column.id.c_str(), column.values.now()).values);
    check("ghost", rows.ghost);
    return publish_particles(particles.id, rows);
  };
  return detail::Followed::follow(id, columns.size() == 0 ? nullptr : columns.begin()->values.container(),
                                  std::move(publisher));
}

}  // namespace steer
