// A skeleton in C99.
#include <algorithm>

#include "clients/cli/skeleton/brace_writer.hpp"

namespace steer::skeleton {
namespace {

using schema::DatumKind;
using schema::Type;
using Kind = Statement::Kind;

class CWriter : BraceWriter {
 public:
  using BraceWriter::BraceWriter;

  std::string write() {
    write_opening(plan, target, code);
    write_includes();
    write_variables();
    write_publish_arrays();
    for (const ActionHandler& action : plan.actions) {
      code.gap();
      code.open("static int {}(const char* argument, void* user) {{", action.function);
      code.line("(void)user;");
      write_action_body(action, "argument");
      code.line("return 0;");
      code.remark("or steer_action_error(\"why\")");
      code.close("}");
    }
    write_function(plan.set_up);
    for (const Function& function : plan.functions) write_function(function);
    write_main();
    return code.text();
  }

 private:
  std::string tag_of(Type type) const {
    return constant("steer_" + (type == Type::float32 ? "float32" : type == Type::float64 ? "float64" : name_of(type)));
  }
  static std::string components_of(const ValueSpec& values) {
    return values.components == 1 ? "" : base::format("[{}]", values.components);
  }

  void write_includes() {
    code.gap();
    code.line("#define _POSIX_C_SOURCE 200809L");
    if (plan.has_type(Type::complex64) || plan.has_type(Type::complex128)) code.line("#include <complex.h>");
    if (plan.takes_turns) code.line("#include <limits.h>");
    if (plan.has_waves()) code.line("#include <math.h>");
    if (plan.has_type(Type::boolean)) code.line("#include <stdbool.h>");
    code.line("#include <stdio.h>");
    code.line("#include <stdlib.h>");
    code.line("#include <steer/{}.h>", plan.serial ? "steer" : "mpi");
    if (!plan.groups.empty()) code.line("#include <string.h>");
    if (plan.takes_turns) code.line("#include <time.h>");
  }

  void declare_columns(const Variable& table) override {
    for (const ColumnValues& column : table.columns) {
      code.line("{} {}[{}]{};", type_of(column.type), column.name, column.on_cells ? cells_of(table) : "ROWS",
                components_of(column));
      code.remark(column.remark);
    }
    if (table.kind == DatumKind::mesh) code.line("int connectivity[{}][{}];", cells_of(table), table.corners);
  }

  void declare(const Variable& variable) override {
    std::string inner;
    for (std::uint32_t axis = 1; axis < variable.dimension; ++axis) inner += "[SIDE]";
    inner += components_of(variable);
    if (inner.empty()) {
      code.line("{}{} {};", type_of(variable.type), variable.kind == DatumKind::field ? "*" : "", variable.name);
    } else {
      code.line("{} (*{}){};", type_of(variable.type), variable.name, inner);
    }
  }

  void allocate_field(const Variable& field) override {
    code.line("sim.{0} = calloc({1}, sizeof *sim.{0});", field.name, field.in_slabs ? field.prefix + "count" : "SIDE");
    code.line("if (sim.{} == NULL) abort();", field.name);
  }

  void publish_field(const Variable& field) override {
    code.line("const int64_t shape[] = {};", for_each_axis(field, "SIDE", ""));
    code.line("const steer_block block = {{.first = sim.{}, {}.shape = {}}};", field.name,
              field.in_slabs ? base::format(".offset = {}, ", for_each_axis(field, "0", "first")) : "",
              for_each_axis(field, "SIDE", "count"));
    code.line("steer_publish_field({}, {}, shape, &block, 1);", code.string(field.id), tag_of(field.type));
  }

  // Declares the columns as `name`, and returns the initialiser of their steer_rows.
  std::string write_rows(const Variable& table, bool on_cells, const std::string& name) {
    const std::string count = base::format(".count = {}", on_cells ? cells_of(table) : "ROWS");
    const auto columns = std::ranges::count(table.columns, on_cells, &ColumnValues::on_cells);
    if (columns == 0) return base::format("{{{}}}", count);
    code.open("const steer_column {}[] = {{", name);
    for (const ColumnValues& column : table.columns) {
      if (column.on_cells != on_cells) continue;
      code.line("{{.id = {}, .type = {}, .first = sim.{}.{}}},", code.string(column.id), tag_of(column.type),
                table.name, column.name);
    }
    code.close("};");
    return base::format("{{{}, .columns = {}, .column_count = {}}}", count, name, columns);
  }

  void publish_mesh(const Variable& mesh) override {
    const std::string points = write_rows(mesh, false, "on_points");
    const std::string cells = write_rows(mesh, true, "on_cells");
    code.open("const steer_mesh mesh = {{");
    code.line(".points = {},", points);
    code.line(".cells = {},", cells);
    code.line(".connectivity = {{.type = STEER_INT32, .first = sim.{}.connectivity}},", mesh.name);
    code.line(".connectivity_count = {} * ({}),", mesh.corners, cells_of(mesh));
    code.line(".cell_type = {},", mesh.corners == 2 ? "STEER_LINE" : "STEER_TRIANGLE");
    code.close("};");
    code.line("steer_publish_mesh({}, &mesh);", code.string(mesh.id));
  }

  void publish_particles(const Variable& particles) override {
    code.line("const steer_rows bin = {};", write_rows(particles, false, "columns"));
    code.line("steer_publish_particles({}, &bin, 1);", code.string(particles.id));
  }

  void write_publish_arrays() {
    if (plan.publish_arrays.body.empty()) return;
    code.gap();
    code.comment(plan.publish_arrays.comment);
    code.open("static int {}(const char* argument, void* user) {{", plan.publish_arrays.name);
    code.line("(void)argument;");
    code.line("(void)user;");
    write_body(plan.publish_arrays.body);
    code.line("return 0;");
    code.close("}");
  }

  static bool is_node(const Statement& statement) {
    return statement.kind == Kind::task || statement.kind == Kind::loop || statement.kind == Kind::choice;
  }

  void begin(const Statement& statement) override {
    if (is_node(statement)) code.line("steer_task_begin({});", code.string(statement.text));
    if (statement.kind == Kind::breakpoint) code.line("steer_breakpoint({});", code.string(statement.text));
    if (statement.kind == Kind::on_access) code.line("steer_on_access({}, NULL);", statement.text);
    if (statement.kind == Kind::scalar) {
      const Variable& scalar = plan.variables[statement.number];
      code.line("sim.{} = {};", scalar.name, initial_value(scalar));
      code.line("steer_publish_scalar({}, {}, &sim.{});", code.string(scalar.id), tag_of(scalar.type), scalar.name);
    }
    if (statement.kind == Kind::action) {
      const ActionHandler& action = plan.actions[statement.number];
      code.line("steer_on_action({}, {}, NULL);", code.string(action.id), action.function);
    }
  }
  void end(const Statement& statement) override {
    if (is_node(statement)) code.line("steer_task_end({});", code.string(statement.text));
  }
  void iterate(const Statement& loop) override { code.line("steer_loop_iterate({});", code.string(loop.text)); }
  void enter(const Statement& /*choice*/, const Statement& branch) override {
    code.line("steer_switch_case({});", code.string(branch.text));
  }

  void write_main() {
    write_start();
    plan.serial
        ? code.line("if (steer_init({}, 0, 1) != 0) return 1;", description())
        : code.line("if (steer_init_mpi({}, MPI_COMM_WORLD) != 0) MPI_Abort(MPI_COMM_WORLD, 1);", description());
    code.line("set_up();");
    code.line("run_graph();");
    code.line("steer_exit();");
    code.gap();
    for (const Variable& variable : plan.variables) {
      if (variable.kind == DatumKind::field) code.line("free(sim.{});", variable.name);
    }
    write_finish();
  }
};

}  // namespace

std::string write_c(const ProgramPlan& plan, const SourceTarget& target) {
  return CWriter(plan, target).write();
}

}  // namespace steer::skeleton
