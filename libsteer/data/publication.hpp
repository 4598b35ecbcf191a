// Where one datum lives in this process, as a publishing call says. Plain values, for any thread.
#pragma once

#include <steer/steer.h>

#include <cstring>
#include <optional>
#include <vector>

#include "libsteer/data/stack_frame.hpp"
#include "redistribution/layout.hpp"
#include "xml-schema/description.hpp"

namespace steer::runtime {

struct ColumnStorage {
  const std::byte* first = nullptr;
  std::int64_t stride = 0;
  std::int64_t component_stride = 0;
  schema::Type type = schema::Type::float64;

  // Calls `visit(i, value)` for each of `count` rows of integers or bools.
  template <typename Visit>
  void each_integer(std::int64_t row, std::int64_t count, std::int64_t step, Visit visit) const {
    with_type(type == schema::Type::boolean ? schema::Type::uint8 : type, [&]<typename T>(T value) {
      if constexpr (std::is_integral_v<T>) {
        const std::byte* const start = first + row * stride;  // as locals, these are not reloaded after each store
        const std::int64_t gap = step * stride;
        for (std::int64_t i = 0; i < count; ++i) {
          std::memcpy(&value, start + i * gap, sizeof value);
          visit(i, static_cast<std::int64_t>(value));
        }
      }
    });
  }
  std::int64_t integer(std::int64_t row) const {
    std::int64_t found = 0;
    each_integer(row, 1, 1, [&](std::int64_t, std::int64_t value) { found = value; });
    return found;
  }
};

// A group of particles that have the same storage. A mesh has two bins: its points and its cells.
struct Bin {
  std::int64_t count = 0;
  ColumnStorage ghost;
};

struct Topology {
  ColumnStorage connectivity;
  std::int64_t links = 0;
  ColumnStorage offsets;
  ColumnStorage types;
  int cell_type = 0;
  int index_base = 0;
  std::int64_t cell_size = 0;  // the points of each cell, if there are no offsets
};

struct Publication {
  std::optional<schema::Type> type;  // empty while the datum is not published
  void* scalar = nullptr;
  std::vector<std::int64_t> global_shape;
  redistribution::Layout layout;
  std::vector<Bin> bins;
  std::vector<ColumnStorage> columns;  // for each bin, one for each column of the description
  std::vector<std::uint8_t> column_types;
  Topology topology;
  std::optional<StackFrame> frame;  // the innermost stack frame that holds some of the storage
};

struct ProcessGrid {
  int rows, columns, row, column;
};

// These check a call against the description, and throw an Error if it does not match. They reuse `into`, so that a
// simulation that publishes at every step allocates nothing.
void describe_scalar(const schema::Datum& datum, int type, void* value, Publication& into);
void describe_field(const schema::Datum& datum, int type, const std::int64_t* global_shape, const steer_block* blocks,
                    std::size_t block_count, Publication& into);
void describe_block_cyclic(const schema::Datum& datum, int type, void* local, const int* descriptor, ProcessGrid grid,
                           Publication& into);
void describe_particles(const schema::Datum& datum, const steer_rows* bins, std::size_t bin_count, Publication& into);
void describe_mesh(const schema::Datum& datum, const steer_mesh* mesh, Publication& into);

// Returns the size of the published data, ghost rows included.
std::uint64_t bytes_of(const Publication& published, const schema::Datum& datum);

void check_kind(const schema::Datum& datum, schema::DatumKind kind);
// A C caller may pass any int, which C++ must not load as the enumeration.
int number_of(const steer_type& type);
schema::Type check_type(std::string_view id, schema::Type declared, int number);

}  // namespace steer::runtime
