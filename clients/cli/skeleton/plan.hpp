// A skeleton before it is written in a language: its data, the formulas for its values, and the statements that follow
// the task graph. This plan has every choice that makes the program match its description. For one thread.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/skeleton/names.hpp"
#include "xml-schema/description.hpp"

namespace steer::skeleton {

// Values depend only on the cell and on `step`, which is equal on all processes, so replicated data stays equal.
struct Formula {
  enum class Kind : std::uint8_t {
    wave,   // from `low` to `high`. An integer is `base` plus the whole part of the wave
    clock,  // `step`
    index,  // the index of the cell, for coordinates
    strip   // a mesh's position: axis 0 runs along a strip, axis 1 across it, and the others are 0
  };
  Kind kind = Kind::wave;
  double low = 0;
  double high = 1;
  schema::Value base = std::int64_t{0};
};

// A scalar, a field or a column.
struct ValueSpec {
  std::string id;
  std::string name;
  std::string remark;  // for its declaration
  schema::Type type = schema::Type::float64;
  std::uint32_t components = 1;
  Formula formula;
};

struct ColumnValues : ValueSpec {
  bool on_cells = false;
  std::uint32_t first = 0;  // the first component's axis on a strip, or else its index among all columns' components
};

struct Variable : ValueSpec {
  schema::DatumKind kind = schema::DatumKind::scalar;
  std::uint32_t dimension = 0;
  bool in_slabs = false;  // a field that is cut across its last axis
  std::string prefix;     // "group_" if one process group owns the variable, as in `group_rank`
  schema::Value initial;  // of a scalar
  std::vector<ColumnValues> columns;
  int corners = 0;       // of a mesh's cells: 3, or 2 on a line
  std::string update;    // the function that changes it, if there is one
  std::string allocate;  // the function that gives it storage and its first values. A scalar has none
  std::string publish;   // the function that says where that storage is now. A scalar has none
};

struct ActionHandler {
  std::string id;
  std::string function;
  std::string prefix;
};

struct ProcessGroup {
  std::string id;
  std::string name;
  std::string argument;  // the program's argument that selects this group
  std::uint64_t ranks = 1;
};

struct Statement {
  enum class Kind : std::uint8_t {
    comment,    // `text`
    call,       // calls the function `text`
    scalar,     // sets and publishes the variable `number`
    action,     // registers the action `number`
    on_access,  // registers the function `text` as the one that publishes
    in_group,   // runs the body if the process is in the group `text`
    task,       // for this kind and the next four, `text` is the id of a node
    loop,
    choice,  // the body ends with its branches
    branch,
    breakpoint,
    advance,  // adds 1 to `step`
    rewind,   // sets `step` to 0
    barrier,  // of the job, or of the process group if `text` is "group_"
    sleep
  };
  Kind kind;
  std::string text{};
  std::string name{};  // of a task, loop or switch: a stem for its local variables
  std::vector<Statement> body{};
  // A loop's turns (0: the program's argument), or the number of steps for which a switch keeps a case (0: for ever).
  std::uint64_t number = 0;
  std::uint64_t fixed = 0;  // the case that is kept for ever
  bool by_rank = false;     // a loop then takes 1 + rank % number turns, and a switch is `rank` cases ahead
};

struct Function {
  std::string name;
  std::string comment;
  std::vector<Statement> body;
};

struct ProgramPlan {
  std::string simulation;
  bool serial = false;
  int side = 0;  // cells on each axis of every field, so that any coordinates fit; 0 if there is no field
  int rows = 0;  // particles, or points of a mesh, on each process; 0 if there are none
  std::vector<Variable> variables;
  std::vector<ActionHandler> actions;
  std::vector<ProcessGroup> groups;
  std::uint64_t ranks = 1;   // the number of processes to start
  bool takes_turns = false;  // true if the program takes the number of turns as an argument
  Function publish_arrays;   // Steer calls it. Its body is empty if all the data is scalars
  Function set_up;
  std::vector<Function> functions;  // each after those that it calls, with `run_graph` last

  bool has_type(schema::Type type) const;
  bool has_waves() const;
  bool has_slabs(const std::string& prefix) const;
};

// Throws an Error if a serial program cannot follow the description.
ProgramPlan plan_program(const schema::Description& description, bool serial);
// `plan_program` calls these two in this order, after it has planned the groups. `names` has the program's functions.
void plan_data(const schema::Description& description, NameTable& names, ProgramPlan& plan);
void plan_graph(const schema::Description& description, NameTable& names, ProgramPlan& plan);

// Appends the statement to `body`, so that only the processes of `location` run it.
void add_for(schema::Location location, Statement statement, const ProgramPlan& plan, std::vector<Statement>& body);

}  // namespace steer::skeleton
