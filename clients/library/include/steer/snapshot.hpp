// What a client asks for, and what it gets. Plain values, for any thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)
namespace steer::client {

struct Moment {
  std::string date;   // (3:7)(4:0)
  std::string place;  // time[7]/solve:end
};

// Numbered as steer_type is.
enum class Type : std::uint8_t {
  int8 = 1,
  int16,
  int32,
  int64,
  uint8,
  uint16,
  uint32,
  uint64,
  float32,
  float64,
  complex64,
  complex128,
  boolean
};

// The part that one process of a parallel client wants. Its indices count the cells that the region and stride leave.
struct Share {
  // An even share is a slab across the last axis of a field, or a consecutive range of particles or cells.
  enum class Kind : std::uint8_t { even, whole, boxes, block_cyclic };
  struct Box {
    std::vector<std::int64_t> offset;
    std::vector<std::int64_t> shape;
  };
  struct Cycle {
    std::int64_t block = 1;
    std::int64_t processes = 1;
    std::int64_t position = 0;  // 0 has the first block
  };

  Kind kind = Kind::even;
  std::vector<Box> boxes{};
  std::vector<Cycle> cycles{};  // one for each axis
};

using Position = std::vector<double>;

struct Selection {
  struct Range {
    std::int64_t begin = 0;
    std::optional<std::int64_t> end{};  // not included; none for the end of the axis
  };
  struct Interval {
    double low = 0;
    double high = 0;  // not included
  };
  struct Definition {
    std::string id;
    std::string value;  // an expression, such as "sqrt(u^2 + v^2)"
    std::string units{};
  };
  // The points x for which the dot product of `normal` and x is from `low` to `high`. It is a slab if those differ.
  struct Plane {
    std::vector<double> normal;  // missing components are 0
    double low = 0;
    double high = low;
  };
  struct Level {
    std::string quantity;  // a field or a column, with one component
    double value = 0;
  };

  std::vector<Range> region{};         // of fields: none, or one for each axis
  std::vector<std::int64_t> stride{};  // none, one for all axes and for particles, or one for each axis
  std::optional<Type> type{};          // data of the same kind and of a wider type is narrowed to this type
  std::vector<std::string> columns{};  // of particles and meshes; none for all
  std::vector<Interval> box{};         // none, or one for each axis of space
  Share share{};
  bool owners = false;  // each field comes as the int32 rank of each cell, or -1, in place of its values
  std::string at{};     // the point, as for a pause. By default one between two time steps, or where the job is paused
  std::vector<Definition> let{};  // data that the ranks compute for this call
  // With any of these three, only the cells that one of them selects are read.
  std::vector<Plane> planes{};
  std::vector<Level> levels{};
  bool surface = false;
  // Each field, and each column of a mesh, comes as its values at these positions. They are doubles, and NaN outside
  // it.
  std::vector<Position> probes{};
};

// Where a field lies: at `coordinates` if it has them, and otherwise from `origin` in steps of `spacing`.
struct Grid {
  std::vector<double> origin;  // the field's corner
  std::vector<double> spacing;
  std::vector<std::vector<double>> coordinates;  // of each whole axis: the edges of its cells, or one for each index
  std::string units;
  std::vector<std::string> axis_names{};  // none, or one for each axis
};

struct Datum {
  enum class Kind : std::uint8_t { scalar, field, particles, mesh };

  std::string id;
  std::string release;
  std::string units;
  Type type = Type::float64;
  std::size_t components = 1;
  Kind kind = Kind::scalar;
  bool on_cells = false;
  std::vector<std::string> component_names;

  // One number for each axis, and none for a scalar. Particles and columns have one axis, their rows. A mesh has its
  // points and its cells. Index i here is origin + i / run * step + i % run of the whole, and `run` is 1 unless the
  // share is block-cyclic.
  std::vector<std::int64_t> shape;
  std::vector<std::int64_t> origin;
  std::vector<std::int64_t> step;
  std::vector<std::int64_t> run;
  std::vector<std::int64_t> global_shape;
  std::int64_t unowned = 0;  // cells that no rank has published. They are NaN, or 0
  Grid grid;

  // Components interleaved, then axis 0 fastest. Copies of a Datum share the bytes, which never change.
  std::span<const std::byte> bytes;
  std::shared_ptr<const void> keeper;

  // Of particles or a mesh. A mesh also has VTK's "types" (uint8), "offsets" and "connectivity" (int64), at the end.
  std::vector<Datum> columns;
  // The ranks that own the particles, or the cells of a mesh, as consecutive runs of rows.
  struct Owner {
    std::uint32_t rank = 0;
    std::int64_t rows = 0;
  };
  std::vector<Owner> owners;
  // Of a field from a live job, if `unowned` is not 0: a byte for each cell, which is 0 where no rank has published it.
  std::shared_ptr<const std::vector<std::uint8_t>> is_owned{};

  bool is_field() const { return kind == Kind::field; }
  // Throws std::out_of_range.
  const Datum& column(std::string_view name) const;
  std::int64_t global_index(std::size_t axis, std::int64_t i) const {
    return origin[axis] + i / run[axis] * step[axis] + i % run[axis];
  }
  // Of a field: where the points, or the centres of the cells, lie on one axis.
  std::vector<double> positions(std::size_t axis) const;
  // T is the C++ type for `type`.
  template <typename T>
  std::span<const T> values() const {
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }
};

// The data that crossed the network for this process. Data from shared memory is not counted.
struct Transfer {
  std::uint64_t bytes = 0;
  std::uint64_t bytes_sent = 0;  // fewer, if they were compressed
  double seconds = 0;
  bool is_relayed = false;  // through the job's one port, and not straight from each rank
};

// For an incoherent read of all the ranks that answer.
constexpr std::uint32_t every_rank = UINT32_MAX;

struct Snapshot {
  Moment moment;
  // In the order asked for, with each group's members in its place. A field is here once for each box of the share.
  std::vector<Datum> data;
  // Set if one rank, or `every_rank`, gave the snapshot with no agreement. The data may then be from the middle of a
  // step.
  std::optional<std::uint32_t> incoherent_rank{};
  Transfer transfer{};
  std::vector<std::uint32_t> missing_ranks{};  // of `every_rank`: those that did not give all that they should have

  // Throws std::out_of_range.
  const Datum& at(std::string_view id) const;
};

// Bins of one width. The last includes its upper edge.
struct Histogram {
  std::uint32_t bins = 0;
  double low = 0;
  double high = 1;
};

// Where a value is. Of equal values, it is the one with the lowest index.
struct Location {
  std::vector<std::int64_t> index;    // as for `first_not_finite`. Empty if there is no finite value
  Position position;                  // empty if the data has none
  std::optional<std::uint32_t> rank;  // empty where the client has reduced the data
};

// Of the values of one datum or column, in double precision. A complex number counts as its magnitude.
struct Statistics {
  std::string id;
  std::string column;
  std::string release;
  std::uint64_t finite = 0;
  std::uint64_t not_finite = 0;
  double min = 0;  // these three are of the finite values, and NaN if there is none
  double max = 0;
  double mean = 0;
  // The lowest index in the whole field, or a rank and its row; and then the component, if there are several.
  std::vector<std::int64_t> first_not_finite;
  std::vector<std::uint64_t> counts;
  std::uint64_t unowned = 0;  // cells of a field that no rank has published. They are neither finite nor not finite
  double sum = 0;
  Location min_at{};
  Location max_at{};
  // If there are several, up to 128. Their indices have no component.
  std::vector<Statistics> components{};
  std::string component_name{};
};

struct Reduction {
  Moment moment;
  std::vector<Statistics> data;
};

}  // namespace steer::client
#pragma GCC visibility pop
