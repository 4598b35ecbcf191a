// What a description file says: data, task graph and interactions. Immutable once read, so any thread may read it.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "xml-schema/ports.hpp"
#include "xml-schema/protection.hpp"
#include "xml-schema/task_graph.hpp"
#include "xml-schema/value.hpp"

namespace steer::schema {

using ActionId = std::uint32_t;

constexpr unsigned description_version = 1;
constexpr unsigned most_axes = 8;
constexpr unsigned most_process_groups = 32;
constexpr unsigned most_columns = 256;
constexpr unsigned most_column_components = 128;
// What a client gets with every mesh, beside its columns.
constexpr std::array<std::string_view, 3> topology_columns{"types", "offsets", "connectivity"};

enum class DatumKind : std::uint8_t { scalar, field, particles, mesh };
enum class Distribution : std::uint8_t { replicated, located, distributed };

struct Expression;

// Where a field lies in space.
struct Grid {
  bool on_cells = true;
  std::vector<double> origin;  // empty, or one for each axis. The same holds for the next two
  std::vector<double> spacing;
  std::vector<DatumId> coordinates;
  std::string units;
  std::optional<std::uint32_t> face_axis;  // the values lie on the cells' faces across this axis
  std::vector<std::string> axis_names;     // empty, or one for each axis

  // Where the value of index i lies, in cells beyond i.
  double offset_in_a_cell(std::size_t axis) const { return on_cells && face_axis != axis ? 0.5 : 0; }
};

// A column of particles or of a mesh.
struct Column {
  std::string id;
  Type type = Type::float64;
  std::uint32_t components = 1;
  std::vector<std::string> component_names;
  std::string units;
  bool on_cells = false;
  std::shared_ptr<const Expression> expression{};  // of a derived column. Those come after the stored ones
};

struct Datum {
  std::string id;
  DatumKind kind = DatumKind::scalar;
  Type type = Type::float64;
  Distribution distribution = Distribution::replicated;
  // The rank that has located data, or from which replicated data is read. Until a job starts, it counts in the group.
  std::uint32_t rank = 0;
  std::uint32_t dimension = 0;  // of a field, or of a position
  std::uint32_t components = 1;
  std::optional<Value> min;
  std::optional<Value> max;
  std::string units;
  PointSet writing_points;  // empty if it is read-only
  std::vector<std::string> component_names;
  Grid grid;
  std::vector<Column> columns;
  std::vector<std::uint32_t> position;  // the columns whose components give the position of a particle or a point

  Location location = whole_job;
  bool is_foreign = false;  // in a job: the datum belongs to another group than this process does
  bool may_be_restored = true;
  std::uint32_t line = 0;
  // Only derived data has these two. The source is the stored datum whose ranks and cells or rows it has.
  std::shared_ptr<const Expression> expression;
  std::optional<DatumId> source;

  bool has_columns() const { return kind == DatumKind::particles || kind == DatumKind::mesh; }
  // Throws an Error that suggests a spelling.
  std::uint32_t find_column(std::string_view name) const;
  bool is_read_from(std::uint32_t process) const {
    return distribution == Distribution::distributed ? !is_foreign : process == rank;
  }
  bool is_written_on(std::uint32_t process) const {
    return distribution == Distribution::located ? process == rank : !is_foreign;
  }
  // Throws an Error unless `text` is a value of its type, within its range.
  Value parse(std::string_view text) const;
};

struct Definition {
  std::string id;
  std::string value;  // an expression
  std::string units{};
};

struct Group {
  std::string id;
  std::vector<DatumId> members;
};

struct Action {
  std::string id;
  PointSet points;
  Location location = whole_job;
};

// A request that the job makes by itself, in the words that a client would use.
struct Scheduled {
  enum class Kind : std::uint8_t { pause, write, action };
  Kind kind = Kind::pause;
  std::string id;      // the scalar, the action, or the point of a pause
  std::string value;   // the scalar's value, or the action's argument
  std::string when;    // either this condition,
  std::string turn;    // or this turn
  double seconds = 0;  // how long a pause may last, if not 0
  std::string note;
  std::uint64_t every = 1;  // the condition is evaluated in the turns that are multiples of it
};

struct Description {
  std::string id;
  std::vector<Datum> data;
  std::map<std::string, DatumId, std::less<>> datum_ids;
  std::vector<Definition> derived;  // they are not among `data` until `with_derived` adds them
  std::vector<Group> groups;
  TaskGraph graph;
  Protection protection;
  bool overlaps = false;  // the contexts are trusted, so a copy may run while the program computes
  std::vector<Action> actions;
  std::vector<Scheduled> schedule;
  std::vector<std::string> process_groups;  // location 1 is the first
  std::vector<Port> ports;
  Advice advice;

  // These throw an Error that suggests a spelling.
  DatumId find_datum(std::string_view name) const;
  std::vector<DatumId> find_data(std::string_view datum_or_group) const;
  std::vector<DatumId> find_all(const std::vector<std::string>& names) const;  // each once, in their order
  ActionId find_action(std::string_view name) const;
  Location find_process_group(std::string_view name) const;
  // "the whole job", or "the group "ocean""
  std::string name_location(Location location) const;

  // Whether a restart restores the datum: a scalar that no node in a loop names `out`. A checkpoint has the others.
  bool is_parameter(DatumId datum) const;

  // Covers what gives a journal its meaning: the points, and the interactions at them. Journals store it, so it
  // stays the same for a given description in every release.
  std::uint64_t journal_digest() const;
  // Covers all that the processes of one job must agree on.
  std::uint64_t job_digest() const;
};

std::string name_of(Distribution distribution);
std::string name_of(DatumKind kind);

}  // namespace steer::schema
