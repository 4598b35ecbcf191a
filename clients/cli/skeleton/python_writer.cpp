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

class PythonWriter {
 public:
  PythonWriter(const ProgramPlan& plan, const SourceTarget& target) : plan_(plan), target_(target) {}

  std::string write() {
    write_opening(plan_, target_, code_);
    write_imports();
    write_constants();
    code_.gap(2);
    code_.open("class Program:");
    write_constructor();
    write_function(plan_.set_up);
    if (plan_.has_waves()) {
      open_method("wave", ", low, high, place", wave_comment);
      code_.line("return low + (high - low) * (0.5 + 0.4 * np.sin(0.1 * (self.step + place)))");
      close();
    }
    for (const Variable& variable : plan_.variables) {
      write_update(variable);
      write_allocate(variable);
      write_publish(variable);
    }
    if (!plan_.publish_arrays.body.empty()) write_function(plan_.publish_arrays);
    for (const ActionHandler& action : plan_.actions) write_action(action);
    for (const Function& function : plan_.functions) write_function(function);
    close();
    write_main();
    return code_.text();
  }

 private:
  std::string quoted(const std::string& text) const { return code_.string(text); }

  void close() {
    if (!code_.has_statement()) code_.line("pass");
    code_.close();
  }

  void open_method(const std::string& name, const std::string& parameters, const std::string& comment) {
    code_.gap();
    if (!comment.empty()) code_.comment(comment);
    code_.open("def {}(self{}):", name, parameters);
  }

  void write_imports() {
    code_.gap();
    code_.line("import sys");
    if (plan_.takes_turns) code_.line("import time");
    if (!target_.is_embedded) code_.line("from pathlib import Path");
    if (!plan_.variables.empty()) code_.line("from types import SimpleNamespace");
    code_.gap();
    if (plan_.has_waves() || plan_.side != 0 || plan_.rows != 0) code_.line("import numpy as np");
    if (!plan_.serial) code_.line("from mpi4py import MPI");
    code_.gap();
    code_.line("import steer");
  }

  void write_constants() {
    code_.gap();
    if (target_.is_embedded) {
      code_.open("DESCRIPTION = (");
      for (const std::string& line : lines_of(target_.description)) code_.line("{}", quoted(line));
      code_.close(")");
    } else {
      code_.line("DESCRIPTION = Path(__file__).parent.joinpath({})", quoted(target_.description));
    }
    for (const auto& [name, value, remark] : sizes_of(plan_)) {
      code_.line("{} = {}", upper(name), value);
      code_.remark(remark);
    }
    if (plan_.groups.empty()) return;
    std::vector<std::string> arguments;
    for (const ProcessGroup& group : plan_.groups) {
      const std::string id = quoted(group.id);
      code_.line("{} = {}", upper(group.name), id.size() > 60 ? base::format("({})", id) : id);
      arguments.push_back(base::format("{}: {}", quoted(group.argument), upper(group.name)));
    }
    code_.line("GROUPS = {{{}}}", base::join(arguments, ", "));
    code_.remark("by their argument");
  }

  void write_constructor() {
    const bool has_groups = !plan_.groups.empty();
    code_.open("def __init__(self, sim{}{}):", has_groups ? ", group" : "", plan_.takes_turns ? ", turns" : "");
    code_.line("self.sim = sim");
    if (has_groups) code_.line("self.group = group");
    if (plan_.takes_turns) code_.line("self.turns = turns");
    code_.line("self.step = 0");
    code_.remark(step_remark);
    for (const std::string prefix : {"", "group_"}) {
      if (plan_.serial || (!prefix.empty() && !has_groups)) continue;
      code_.line("self.{}comm = {}", prefix,
                 prefix.empty() ? "MPI.COMM_WORLD" : "self.comm.Split(list(GROUPS.values()).index(group), self.rank)");
      code_.line("self.{0}rank, self.{0}size = self.{0}comm.rank, self.{0}comm.size", prefix);
      if (!plan_.has_slabs(prefix)) continue;
      code_.line("self.{0}first = SIDE * self.{0}rank // self.{0}size", prefix);
      code_.remark(slab_remark);
      code_.line("self.{0}count = SIDE * (self.{0}rank + 1) // self.{0}size - self.{0}first", prefix);
    }
    if (!plan_.variables.empty()) {
      code_.comment(data_comment);
      code_.line("self.data = SimpleNamespace()");
    }
    close();
  }

  void write_column_update(const Variable& table, const ColumnValues& column) {
    const std::string cells = base::format("self.data.{}.{}", table.name, column.name);
    const std::string row = column.on_cells ? base::format("row[:{}]", python_cells_of(table)) : "row";
    if (column.formula.kind == Formula::Kind::strip) {
      for (std::uint32_t c = 0; c < column.components && column.first + c < 2; ++c) {
        code_.line("{}[:{}] = {}", cells, column.components == 1 ? "" : base::format(", {}", c),
                   column.first + c == 0 ? "row" : "row % 2");
      }
    } else {
      const std::uint32_t first = column.first + 1;
      code_.line("{}[...] = {}", cells,
                 value_of(column, column.components == 1 ? base::format("{} * {}", row, first)
                                                         : base::format("np.outer({}, range({}, {}))", row, first,
                                                                        first + column.components)));
    }
  }

  void write_update(const Variable& variable) {
    if (variable.update.empty()) return;
    open_method(variable.update, "", update_comment(variable));
    if (variable.kind == DatumKind::scalar) {
      code_.line("self.data.{}.value = {}", variable.name, value_of(variable, "0", true));
    } else if (variable.kind == DatumKind::field) {
      code_.line("cells = self.data.{}", variable.name);
      code_.line("place = np.indices(cells.shape).sum(axis=0){}",
                 variable.in_slabs ? base::format(" + self.{}first", variable.prefix) : "");
      code_.line("cells[...] = {}", value_of(variable, "place"));
      if (const std::string base = number(variable.formula.base); base != "0")
        code_.line("cells += {}({})", dtype_of(variable.type), base);
    } else {
      code_.line("row = {}np.arange(ROWS)", plan_.serial ? "" : base::format("self.{}rank * ROWS + ", variable.prefix));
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
    code_.line("self.data.{} = {}", field.name, zeros(shape, field));
    code_.remark(field.remark);
  }

  void publish_field(const Variable& field) {
    const std::vector<std::string> whole(field.dimension, "SIDE");
    std::vector<std::string> offset(field.dimension, "0");
    offset.back() = base::format("self.{}first", field.prefix);
    code_.line("self.sim.publish({}, self.data.{}{})", quoted(field.id), field.name,
               field.in_slabs ? base::format(", global_shape={}, offset={}", tuple_of(whole), tuple_of(offset)) : "");
  }

  void write_columns(const std::string& name, const Variable& table, bool on_cells) {
    if (std::ranges::count(table.columns, on_cells, &ColumnValues::on_cells) == 0) return code_.line("{} = {{}}", name);
    code_.open("{} = {{", name);
    for (const ColumnValues& column : table.columns) {
      if (column.on_cells == on_cells) code_.line("{}: table.{},", quoted(column.id), column.name);
    }
    code_.close("}");
  }

  void allocate_table(const Variable& table) {
    code_.line("table = self.data.{} = SimpleNamespace()", table.name);
    code_.remark(table.remark);
    for (const ColumnValues& column : table.columns) {
      code_.line("table.{} = {}", column.name, zeros({column.on_cells ? python_cells_of(table) : "ROWS"}, column));
      code_.remark(column.remark);
    }
    if (table.kind == DatumKind::mesh)
      code_.line("table.connectivity = np.add.outer(range({}), range({}))", python_cells_of(table), table.corners);
  }

  void write_allocate(const Variable& variable) {
    if (variable.allocate.empty()) return;
    open_method(variable.allocate, "", "");
    variable.kind == DatumKind::field ? allocate_field(variable) : allocate_table(variable);
    code_.line("self.{}()", variable.update);
    close();
  }

  void publish_table(const Variable& table) {
    code_.line("table = self.data.{}", table.name);
    if (table.kind == DatumKind::particles) {
      write_columns("columns", table, false);
      return code_.line("self.sim.publish_particles({}, columns)", quoted(table.id));
    }
    write_columns("points", table, false);
    write_columns("cells", table, true);
    code_.line("self.sim.publish_mesh({}, points, table.connectivity, steer.simulation.CellType.{}, cells=cells)",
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
    code_.comment(action_comment(action));
    if (!plan_.serial) code_.open("if self.{}rank == 0:", action.prefix);
    code_.line("print({}, argument, flush=True)", quoted(base::format("action {}:", action.id)));
    if (!plan_.serial) close();
    close();
  }

  void write_choice(const Statement& choice) {
    const auto branches = std::ranges::find(choice.body, Kind::branch, &Statement::kind);
    code_.open("with self.sim.switch({}):", quoted(choice.text));
    write_body({choice.body.begin(), branches});
    std::string turn = choice.number == 1 ? "self.step" : base::format("self.step // {}", choice.number);
    if (choice.by_rank) turn = base::format("({} + self.rank)", turn);
    code_.comment("Your code chooses the case.");
    code_.line("case_{} = {}", choice.name,
               choice.number == 0 ? base::format("{}", choice.fixed)
                                  : base::format("{} % {}", turn, choice.body.end() - branches));
    for (auto branch = branches; branch != choice.body.end(); ++branch) {
      code_.open("{} case_{} == {}:", branch == branches ? "if" : "elif", choice.name, branch - branches);
      code_.line("self.sim.case({})", quoted(branch->text));
      write_body(branch->body);
      close();
    }
    close();
  }

  void write_statement(const Statement& statement) {
    switch (statement.kind) {
      case Kind::comment:
        return code_.comment(statement.text);
      case Kind::call:
        return code_.line("self.{}()", statement.text);
      case Kind::scalar: {
        const Variable& scalar = plan_.variables[statement.number];
        code_.line("self.data.{} = self.sim.scalar({}, {})", scalar.name, quoted(scalar.id),
                   python_initial_value(scalar));
        return code_.remark(scalar.remark);
      }
      case Kind::action:
        return code_.line("self.sim.on_action({}, self.{})", quoted(plan_.actions[statement.number].id),
                          plan_.actions[statement.number].function);
      case Kind::on_access:
        return code_.line("self.sim.on_access(self.{})", statement.text);
      case Kind::choice:
        return write_choice(statement);
      case Kind::breakpoint:
        return code_.line("self.sim.breakpoint({})", quoted(statement.text));
      case Kind::advance:
        return code_.line("self.step += 1");
      case Kind::rewind:
        code_.line("self.step = 0");
        return code_.remark(rewind_remark);
      case Kind::barrier:
        code_.line("self.{}comm.Barrier()", statement.text);
        return code_.remark(barrier_remark);
      case Kind::sleep:
        code_.line("time.sleep(0.05)");
        return code_.remark(sleep_remark);
      case Kind::in_group:
        code_.open("if self.group == {}:", upper(statement.text));
        break;
      case Kind::loop:
        code_.open("for _ in self.sim.loop({}, {}):", quoted(statement.text),
                   statement.number == 0
                       ? "self.turns"
                       : base::format("{}{}", statement.by_rank ? "1 + self.rank % " : "", statement.number));
        break;
      default:
        code_.open("with self.sim.task({}):", quoted(statement.text));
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
    if (!plan_.groups.empty()) {
      code_.line("group = GROUPS.get(sys.argv[1]) if len(sys.argv) > 1 else None");
      faults.emplace_back("group is None");
    }
    if (plan_.takes_turns) {
      code_.line("turns = sys.argv[{0}] if len(sys.argv) > {0} else str(sys.maxsize)", plan_.groups.empty() ? 1 : 2);
      faults.emplace_back("not turns.isdecimal() or int(turns) < 1");
    }
    if (faults.empty()) return;
    code_.open("if {}:", base::join(faults, " or "));
    code_.line("print({}, file=sys.stderr)", quoted(usage_of(plan_, target_)));
    code_.line("return 2");
    close();
    code_.gap();
  }

  void write_main() {
    const bool has_groups = !plan_.groups.empty();
    code_.gap(2);
    code_.open("def main():");
    write_arguments();
    code_.open("with steer.Simulation(DESCRIPTION{}{}) as sim:", plan_.serial ? "" : ", MPI.COMM_WORLD",
               has_groups ? ", group=group" : "");
    code_.open("if sim.error:");
    code_.line("return 1");
    close();
    code_.line("program = Program(sim{}{})", has_groups ? ", group" : "", plan_.takes_turns ? ", int(turns)" : "");
    code_.line("program.set_up()");
    code_.line("program.run_graph()");
    close();
    code_.gap();
    if (!plan_.serial) code_.open("if program.rank == 0:");
    code_.line("print(f\"done after {{program.step}} steps\")");
    if (!plan_.serial) close();
    code_.line("return 0");
    close();
    code_.gap(2);
    code_.open("if __name__ == \"__main__\":");
    code_.line("sys.exit(main())");
  }

  const ProgramPlan& plan_;
  const SourceTarget& target_;
  Code code_{Language::python};
};

}  // namespace

std::string write_python(const ProgramPlan& plan, const SourceTarget& target) {
  return PythonWriter(plan, target).write();
}

}  // namespace steer::skeleton
