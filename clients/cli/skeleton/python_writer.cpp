// A skeleton in Python, over steer.Simulation and NumPy.
#include <algorithm>

#include "clients/cli/skeleton/writing.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::skeleton {
namespace {

using schema::DatumKind;
using schema::Type;
using Kind = Statement::Kind;

std::string dtype_of(Type type) {
  if (type == Type::boolean) return "bool";
  return "np." + (type == Type::float32 ? "float32" : type == Type::float64 ? "float64" : name_of(type));
}

std::string tuple_of(const std::vector<std::string>& items) {
  return base::format("({}{})", base::join(items, ", "), items.size() == 1 ? "," : "");
}

std::string python_initial_value(const Variable& scalar) {
  if (scalar.type == Type::boolean) return "False";
  return std::holds_alternative<std::complex<double>>(scalar.initial) ? "1 + 0j" : number(scalar.initial);
}

std::string value_of(const ValueSpec& values, const std::string& place, bool is_scalar = false) {
  const Formula& formula = values.formula;
  const bool is_integer = schema::is_integer(values.type);
  if (formula.kind == Formula::Kind::clock) return is_integer ? "self.step" : "float(self.step)";
  if (formula.kind == Formula::Kind::index) return place;
  std::string wave = base::format("self.wave({}, {}, {})", number(formula.low), number(formula.high), place);
  if (values.type == Type::boolean) return is_scalar ? base::format("bool({} > 0.5)", wave) : wave + " > 0.5";
  if (values.type == Type::complex64 || values.type == Type::complex128) return wave + " * (1 + 1j)";
  const std::string base = number(formula.base);
  if (is_scalar) return base::format("{}{}({})", base == "0" ? "" : base + " + ", is_integer ? "int" : "float", wave);
  return wave;
}

std::string python_cells_of(const Variable& mesh) {
  return base::format("ROWS - {}", mesh.corners - 1);
}

class PythonWriter : SourceWriter {
 public:
  using SourceWriter::SourceWriter;

  std::string write() {
    write_opening(plan, target, code);
    write_imports();
    write_constants();
    code.gap(2);
    code.open("class Program:");
    write_constructor();
    write_function(plan.set_up);
    if (plan.has_waves()) {
      open_method("wave", ", low, high, place", wave_comment);
      code.line("return low + (high - low) * (0.5 + 0.4 * np.sin(0.1 * (self.step + place)))");
      close();
    }
    for (const Variable& variable : plan.variables) {
      write_update(variable);
      write_allocate(variable);
      write_publish(variable);
    }
    if (!plan.publish_arrays.body.empty()) write_function(plan.publish_arrays);
    for (const ActionHandler& action : plan.actions) write_action(action);
    for (const Function& function : plan.functions) write_function(function);
    close();
    write_main();
    return code.text();
  }

 private:
  std::string quoted(const std::string& text) const { return code.string(text); }

  void close() {
    if (!code.has_statement()) code.line("pass");
    code.close();
  }

  void open_method(const std::string& name, const std::string& parameters, const std::string& comment) {
    code.gap();
    if (!comment.empty()) code.comment(comment);
    code.open("def {}(self{}):", name, parameters);
  }

  void write_imports() {
    code.gap();
    code.line("import sys");
    if (plan.takes_turns) code.line("import time");
    if (!target.is_embedded) code.line("from pathlib import Path");
    if (!plan.variables.empty()) code.line("from types import SimpleNamespace");
    code.gap();
    if (plan.has_waves() || plan.side != 0 || plan.rows != 0) code.line("import numpy as np");
    if (!plan.serial) code.line("from mpi4py import MPI");
    code.gap();
    code.line("import steer");
  }

  void write_constants() {
    code.gap();
    if (target.is_embedded) {
      code.open("DESCRIPTION = (");
      for (const std::string& line : lines_of(target.description)) code.line("{}", quoted(line));
      code.close(")");
    } else {
      code.line("DESCRIPTION = Path(__file__).parent.joinpath({})", quoted(target.description));
    }
    for (const auto& [name, value, remark] : sizes_of(plan)) {
      code.line("{} = {}", upper(name), value);
      code.remark(remark);
    }
    if (plan.groups.empty()) return;
    std::vector<std::string> arguments;
    for (const ProcessGroup& group : plan.groups) {
      const std::string id = quoted(group.id);
      code.line("{} = {}", upper(group.name), id.size() > 60 ? base::format("({})", id) : id);
      arguments.push_back(base::format("{}: {}", quoted(group.argument), upper(group.name)));
    }
    code.line("GROUPS = {{{}}}", base::join(arguments, ", "));
    code.remark("by their argument");
  }

  void write_constructor() {
    const bool has_groups = !plan.groups.empty();
    code.open("def __init__(self, sim{}{}):", has_groups ? ", group" : "", plan.takes_turns ? ", turns" : "");
    code.line("self.sim = sim");
    if (has_groups) code.line("self.group = group");
    if (plan.takes_turns) code.line("self.turns = turns");
    code.line("self.step = 0");
    code.remark(step_remark);
    for (const std::string prefix : {"", "group_"}) {
      if (plan.serial || (!prefix.empty() && !has_groups)) continue;
      code.line("self.{}comm = {}", prefix,
                prefix.empty() ? "MPI.COMM_WORLD" : "self.comm.Split(list(GROUPS.values()).index(group), self.rank)");
      code.line("self.{0}rank, self.{0}size = self.{0}comm.rank, self.{0}comm.size", prefix);
      if (!plan.has_slabs(prefix)) continue;
      code.line("self.{0}first = SIDE * self.{0}rank // self.{0}size", prefix);
      code.remark(slab_remark);
      code.line("self.{0}count = SIDE * (self.{0}rank + 1) // self.{0}size - self.{0}first", prefix);
    }
    if (!plan.variables.empty()) {
      code.comment(data_comment);
      code.line("self.data = SimpleNamespace()");
    }
    close();
  }

  void write_column_update(const Variable& table, const ColumnValues& column) {
    const std::string cells = base::format("self.data.{}.{}", table.name, column.name);
    const std::string row = column.on_cells ? base::format("row[:{}]", python_cells_of(table)) : "row";
    if (column.formula.kind == Formula::Kind::strip) {
      for (std::uint32_t c = 0; c < column.components && column.first + c < 2; ++c) {
        code.line("{}[:{}] = {}", cells, column.components == 1 ? "" : base::format(", {}", c),
                  column.first + c == 0 ? "row" : "row % 2");
      }
    } else {
      const std::uint32_t first = column.first + 1;
      code.line("{}[...] = {}", cells,
                value_of(column, column.components == 1 ? base::format("{} * {}", row, first)
                                                        : base::format("np.outer({}, range({}, {}))", row, first,
                                                                       first + column.components)));
    }
  }

  void write_update(const Variable& variable) {
    if (variable.update.empty()) return;
    open_method(variable.update, "", update_comment(variable));
    if (variable.kind == DatumKind::scalar) {
      code.line("self.data.{}.value = {}", variable.name, value_of(variable, "0", true));
    } else if (variable.kind == DatumKind::field) {
      code.line("cells = self.data.{}", variable.name);
      code.line("place = np.indices(cells.shape).sum(axis=0){}",
                variable.in_slabs ? base::format(" + self.{}first", variable.prefix) : "");
      code.line("cells[...] = {}", value_of(variable, "place"));
      if (const std::string base = number(variable.formula.base); base != "0")
        code.line("cells += {}({})", dtype_of(variable.type), base);
    } else {
      code.line("row = {}np.arange(ROWS)", plan.serial ? "" : base::format("self.{}rank * ROWS + ", variable.prefix));
      for (const ColumnValues& column : variable.columns) write_column_update(variable, column);
    }
    close();
  }

  static std::string zeros(std::vector<std::string> shape, const ValueSpec& values) {
    if (values.components > 1) shape.push_back(base::format("{}", values.components));
    return base::format("np.zeros({}, {})", shape.size() == 1 ? shape.front() : tuple_of(shape), dtype_of(values.type));
  }

  void allocate_field(const Variable& field) {
    std::vector<std::string> shape(field.dimension, "SIDE");
    if (field.in_slabs) shape.back() = base::format("self.{}count", field.prefix);
    code.line("self.data.{} = {}", field.name, zeros(shape, field));
    code.remark(field.remark);
  }

  void publish_field(const Variable& field) {
    const std::vector<std::string> whole(field.dimension, "SIDE");
    std::vector<std::string> offset(field.dimension, "0");
    offset.back() = base::format("self.{}first", field.prefix);
    code.line("self.sim.publish({}, self.data.{}{})", quoted(field.id), field.name,
              field.in_slabs ? base::format(", global_shape={}, offset={}", tuple_of(whole), tuple_of(offset)) : "");
  }

  void write_columns(const std::string& name, const Variable& table, bool on_cells) {
    if (std::ranges::count(table.columns, on_cells, &ColumnValues::on_cells) == 0) return code.line("{} = {{}}", name);
    code.open("{} = {{", name);
    for (const ColumnValues& column : table.columns) {
      if (column.on_cells == on_cells) code.line("{}: table.{},", quoted(column.id), column.name);
    }
    code.close("}");
  }

  void allocate_table(const Variable& table) {
    code.line("table = self.data.{} = SimpleNamespace()", table.name);
    code.remark(table.remark);
    for (const ColumnValues& column : table.columns) {
      code.line("table.{} = {}", column.name, zeros({column.on_cells ? python_cells_of(table) : "ROWS"}, column));
      code.remark(column.remark);
    }
    if (table.kind == DatumKind::mesh)
      code.line("table.connectivity = np.add.outer(range({}), range({}))", python_cells_of(table), table.corners);
  }

  void write_allocate(const Variable& variable) {
    if (variable.allocate.empty()) return;
    open_method(variable.allocate, "", "");
    variable.kind == DatumKind::field ? allocate_field(variable) : allocate_table(variable);
    code.line("self.{}()", variable.update);
    close();
  }

  void publish_table(const Variable& table) {
    code.line("table = self.data.{}", table.name);
    if (table.kind == DatumKind::particles) {
      write_columns("columns", table, false);
      return code.line("self.sim.publish_particles({}, columns)", quoted(table.id));
    }
    write_columns("points", table, false);
    write_columns("cells", table, true);
    code.line("self.sim.publish_mesh({}, points, table.connectivity, steer.simulation.CellType.{}, cells=cells)",
              quoted(table.id), table.corners == 2 ? "LINE" : "TRIANGLE");
  }

  void write_publish(const Variable& variable) {
    if (variable.publish.empty()) return;
    open_method(variable.publish, "", "");
    variable.kind == DatumKind::field ? publish_field(variable) : publish_table(variable);
    close();
  }

  void write_action(const ActionHandler& action) {
    open_method(action.function, ", argument=\"\"", "It fails by raising.");
    code.comment(action_comment(action));
    if (!plan.serial) code.open("if self.{}rank == 0:", action.prefix);
    code.line("print({}, argument, flush=True)", quoted(base::format("action {}:", action.id)));
    if (!plan.serial) close();
    close();
  }

  void write_choice(const Statement& choice) {
    const auto branches = std::ranges::find(choice.body, Kind::branch, &Statement::kind);
    code.open("with self.sim.switch({}):", quoted(choice.text));
    write_body({choice.body.begin(), branches});
    std::string turn = choice.number == 1 ? "self.step" : base::format("self.step // {}", choice.number);
    if (choice.by_rank) turn = base::format("({} + self.rank)", turn);
    code.comment("Your code chooses the case.");
    code.line("case_{} = {}", choice.name,
              choice.number == 0 ? base::format("{}", choice.fixed)
                                 : base::format("{} % {}", turn, choice.body.end() - branches));
    for (auto branch = branches; branch != choice.body.end(); ++branch) {
      code.open("{} case_{} == {}:", branch == branches ? "if" : "elif", choice.name, branch - branches);
      code.line("self.sim.case({})", quoted(branch->text));
      write_body(branch->body);
      close();
    }
    close();
  }

  void write_statement(const Statement& statement) {
    switch (statement.kind) {
      case Kind::comment:
        return code.comment(statement.text);
      case Kind::call:
        return code.line("self.{}()", statement.text);
      case Kind::scalar: {
        const Variable& scalar = plan.variables[statement.number];
        code.line("self.data.{} = self.sim.scalar({}, {})", scalar.name, quoted(scalar.id),
                  python_initial_value(scalar));
        return code.remark(scalar.remark);
      }
      case Kind::action:
        return code.line("self.sim.on_action({}, self.{})", quoted(plan.actions[statement.number].id),
                         plan.actions[statement.number].function);
      case Kind::on_access:
        return code.line("self.sim.on_access(self.{})", statement.text);
      case Kind::choice:
        return write_choice(statement);
      case Kind::breakpoint:
        return code.line("self.sim.breakpoint({})", quoted(statement.text));
      case Kind::advance:
        return code.line("self.step += 1");
      case Kind::rewind:
        code.line("self.step = 0");
        return code.remark(rewind_remark);
      case Kind::barrier:
        code.line("self.{}comm.Barrier()", statement.text);
        return code.remark(barrier_remark);
      case Kind::sleep:
        code.line("time.sleep(0.05)");
        return code.remark(sleep_remark);
      case Kind::in_group:
        code.open("if self.group == {}:", upper(statement.text));
        break;
      case Kind::loop:
        code.open("for _ in self.sim.loop({}, {}):", quoted(statement.text),
                  statement.number == 0
                      ? "self.turns"
                      : base::format("{}{}", statement.by_rank ? "1 + self.rank % " : "", statement.number));
        break;
      default:
        code.open("with self.sim.task({}):", quoted(statement.text));
    }
    write_body(statement.body);
    close();
  }

  void write_body(const std::vector<Statement>& body) {
    for (const Statement& statement : body) write_statement(statement);
  }

  void write_function(const Function& function) {
    open_method(function.name, "", function.comment);
    write_body(function.body);
    close();
  }

  void write_arguments() {
    std::vector<std::string> faults;
    if (!plan.groups.empty()) {
      code.line("group = GROUPS.get(sys.argv[1]) if len(sys.argv) > 1 else None");
      faults.emplace_back("group is None");
    }
    if (plan.takes_turns) {
      code.line("turns = sys.argv[{0}] if len(sys.argv) > {0} else str(sys.maxsize)", plan.groups.empty() ? 1 : 2);
      faults.emplace_back("not turns.isdecimal() or int(turns) < 1");
    }
    if (faults.empty()) return;
    code.open("if {}:", base::join(faults, " or "));
    code.line("print({}, file=sys.stderr)", quoted(usage_of(plan, target)));
    code.line("return 2");
    close();
    code.gap();
  }

  void write_main() {
    const bool has_groups = !plan.groups.empty();
    code.gap(2);
    code.open("def main():");
    write_arguments();
    code.open("with steer.Simulation(DESCRIPTION{}{}) as sim:", plan.serial ? "" : ", MPI.COMM_WORLD",
              has_groups ? ", group=group" : "");
    code.open("if sim.error:");
    code.line("return 1");
    close();
    code.line("program = Program(sim{}{})", has_groups ? ", group" : "", plan.takes_turns ? ", int(turns)" : "");
    code.line("program.set_up()");
    code.line("program.run_graph()");
    close();
    code.gap();
    if (!plan.serial) code.open("if program.rank == 0:");
    code.line("print(f\"done after {{program.step}} steps\")");
    if (!plan.serial) close();
    code.line("return 0");
    close();
    code.gap(2);
    code.open("if __name__ == \"__main__\":");
    code.line("sys.exit(main())");
  }
};

}  // namespace

std::string write_python(const ProgramPlan& plan, const SourceTarget& target) {
  return PythonWriter(plan, target).write();
}

}  // namespace steer::skeleton
