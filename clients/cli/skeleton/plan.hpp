// A skeleton as it is in any language: its data, what stands in for the results, and the statements that walk the
// graph. Every choice that keeps the program true to its description is made here. For one thread.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::skeleton {

// Values are a function of the place and of `step`, which all processes count alike, so replicated data stays the same.
struct Formula {
  enum class Kind : std::uint8_t {
    wave,   // from low to high. An integer is `base` and the whole part of that
    clock,  // `step`
    index,  // of the cell, as coordinates are
    strip   // a mesh's position: axis 0 runs along a strip, axis 1 across it, and the others are 0
  };
  Kind kind = Kind::wave;
  double low = 0;
  double high = 1;
  schema::Value base = std::int64_t{0};
};

// A scalar, a field or a column.
struct Values {
  std::string id;
  std::string name;
  std::string remark;  // for its declaration
  schema::Type type = schema::Type::float64;
  std::uint32_t components = 1;
  Formula formula;
};

struct Column : Values {
  bool on_cells = false;
  std::uint32_t first = 0;  // its first component's axis on a strip, and otherwise its number among all the columns'
};

struct Variable : Values {
  schema::DatumKind kind = schema::DatumKind::scalar;
  std::uint32_t dimension = 0;
  bool in_slabs = false;  // a field that is cut across its last axis
  std::string among;      // "group_" if a group's ranks share it, as in `group_rank`
  schema::Value initial;  // of a scalar
  std::vector<Column> columns;
  int corners = 0;       // of a mesh's cells: 3, or 2 on a line
  std::string update;    // the function that changes it, if there is one
  std::string allocate;  // the function that gives it storage and its first values. A scalar has none
  std::string publish;   // the function that says where that storage is now. A scalar has none
};

struct Action {
  std::string id;
  std::string function;
  std::string among;
};

struct Group {
  std::string id;
  std::string name;
  std::string argument;  // of the program, to be of this group
  std::uint64_t ranks = 1;
};

struct Statement {
  enum class Kind : std::uint8_t {
    comment,    // `text`
    call,       // of the function `text`
    scalar,     // sets and publishes the variable `number`
    action,     // registers the action `number`
    on_access,  // registers the function `text` as the one that publishes
    in_group,   // the body, if the process is of the group `text`
    task,       // from here on, `text` is an id
    loop,
    choice,  // the body ends with its branches
    branch,
    breakpoint,
    advance,  // `step` by one
    rewind,   // `step` to 0
    meet,     // a barrier of the job, or with "group_" in `text` of the group
    rest      // a short sleep
  };
  Kind kind;
  std::string text{};
  std::string name{};  // of a task, loop or switch: a stem for its local variables
  std::vector<Statement> body{};
  // A loop's turns, with 0 for as many as the argument says. For how many steps a switch keeps a case, with 0 for ever.
  std::uint64_t number = 0;
  std::uint64_t fixed = 0;  // the case that is kept for ever
  bool by_rank = false;     // a loop then takes 1 + rank % number turns, and a switch is `rank` cases ahead
};

struct Function {
  std::string name;
  std::string comment;
  std::vector<Statement> body;
};

struct Plan {
  std::string simulation;
  bool serial = false;
  int side = 0;  // cells on each axis of every field, so that any coordinates fit; 0 if there is no field
  int rows = 0;  // particles, or points of a mesh, on each process; 0 if there are none
  std::vector<Variable> variables;
  std::vector<Action> actions;
  std::vector<Group> groups;
  std::uint64_t ranks = 1;   // to start, in all
  bool takes_turns = false;  // as an argument
  Function publish_arrays;   // Steer calls it. Its body is empty if all the data is scalars
  Function set_up;
  std::vector<Function> functions;  // each after those that it calls, with `run_graph` last

  bool has_type(schema::Type type) const;
  bool has_waves() const;
  bool has_slabs(const std::string& among) const;
};

// Throws an Error if a serial program cannot follow the description.
Plan plan_program(const schema::Description& description, bool serial);

}  // namespace steer::skeleton
