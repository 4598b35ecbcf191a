// A skeleton in C++17, over <steer/steer.hpp>.
#include <algorithm>

#include "clients/cli/skeleton/brace_writer.hpp"

namespace steer::skeleton {
namespace {

using schema::DatumKind;
using schema::Type;
using Kind = Statement::Kind;

class CppWriter : BraceWriter {
 public:
  using BraceWriter::BraceWriter;

  std::string write() {
    write_opening(plan, target, code);
    write_includes();
    code.gap();
    code.line("namespace {{");
    write_variables();
    if (!plan.publish_arrays.body.empty()) write_function(plan.publish_arrays);
    for (const ActionHandler& action : plan.actions) {
      code.gap();
      code.comment("It fails by throwing.");
      code.open("void {}(const std::string& argument) {{", action.function);
      write_action_body(action, "argument.c_str()");
      code.close("}");
    }
    write_set_up();
    for (const Function& function : plan.functions) write_function(function);
    code.gap();
    code.line("}}  // namespace");
    write_main();
    return code.text();
  }

 private:
  void write_includes() {
    code.gap();
    if (!plan.serial) {
      code.line("#define OMPI_SKIP_MPICXX 1");
      code.remark("MPI's old C++ classes do not compile without warnings");
      code.line("#include <steer/mpi.h>");
      code.gap();
    }
    const std::pair<const char*, bool> headers[] = {
        {"array", plan.rows != 0},
        {"chrono", plan.takes_turns},
        {"climits", plan.takes_turns},
        {"cmath", plan.has_waves()},
        {"complex", plan.has_type(Type::complex64) || plan.has_type(Type::complex128)},
        {"cstdint", true},
        {"cstdio", true},
        {"cstdlib", plan.takes_turns},
        {"cstring", !plan.groups.empty()},
        {"list", !plan.actions.empty()},
        {"memory", plan.side != 0 && plan.has_type(Type::boolean)},
        {"steer/steer.hpp", true},
        {"string", !plan.actions.empty()},
        {"thread", plan.takes_turns},
        {"vector", plan.side != 0}};
    for (const auto& [header, is_needed] : headers) {
      if (is_needed) code.line("#include <{}>", header);
    }
  }

  void declare_columns(const Variable& table) override {
    for (const ColumnValues& column : table.columns) {
      const std::string type = type_of(column.type);
      code.line("std::array<{}, {}> {};",
                column.components == 1 ? type : base::format("std::array<{}, {}>", type, column.components),
                column.on_cells ? cells_of(table) : "rows", column.name);
      code.remark(column.remark);
    }
    if (table.kind == DatumKind::mesh)
      code.line("std::array<std::array<int, {}>, {}> connectivity;", table.corners, cells_of(table));
  }

  void declare(const Variable& variable) override {
    if (variable.kind == DatumKind::scalar) {
      code.line("{} {} = {};", type_of(variable.type), variable.name, initial_value(variable));
    } else if (variable.type == Type::boolean) {
      code.line("std::unique_ptr<bool[]> {};", variable.name);  // std::vector<bool> has no array to publish
    } else {
      code.line("std::vector<{}> {};", type_of(variable.type), variable.name);
    }
  }

  void allocate_field(const Variable& field) override {
    std::vector<std::string> factors(field.dimension, "side");
    if (field.in_slabs) factors.back() = field.prefix + "count";
    if (field.components > 1) factors.push_back(base::format("{}", field.components));
    field.type != Type::boolean
        ? code.line("sim.{}.resize({});", field.name, base::join(factors, " * "))
        : code.line("sim.{} = std::make_unique<bool[]>({});", field.name, base::join(factors, " * "));
  }

  void publish_field(const Variable& field) override {
    const std::string cells = base::format("sim.{}.{}()", field.name, field.type != Type::boolean ? "data" : "get");
    if (field.in_slabs) {
      code.line("const steer::Block<{}> slab{{{}, {}, {}}};", type_of(field.type), cells,
                for_each_axis(field, "0", "first"), for_each_axis(field, "side", "count"));
    }
    code.line("steer::publish({}, {}, {});", code.string(field.id), for_each_axis(field, "side", ""),
              field.in_slabs ? "slab" : cells);
  }

  void write_rows(const std::string& start, const Variable& table, bool on_cells) {
    const std::string count = on_cells ? cells_of(table) : "rows";
    if (std::ranges::count(table.columns, on_cells, &ColumnValues::on_cells) == 0)
      return code.line("{} = steer::Rows({});", start, count);
    code.open("{} = steer::Rows({}, {{", start, count);
    for (const ColumnValues& column : table.columns) {
      if (column.on_cells == on_cells)
        code.line("steer::Column({}, sim.{}.{}),", code.string(column.id), table.name, column.name);
    }
    code.close("});");
  }

  void publish_mesh(const Variable& mesh) override {
    code.line("steer::Mesh mesh;");
    write_rows("mesh.points", mesh, false);
    write_rows("mesh.cells", mesh, true);
    code.line("mesh.connectivity = sim.{}.connectivity;", mesh.name);
    code.line("mesh.cell_type = {};", mesh.corners == 2 ? "STEER_LINE" : "STEER_TRIANGLE");
    code.line("steer::publish_mesh({}, mesh);", code.string(mesh.id));
  }

  void publish_particles(const Variable& particles) override {
    write_rows("const auto particles", particles, false);
    code.line("steer::publish_particles({}, particles);", code.string(particles.id));
  }

  void write_set_up() {
    const bool has_actions = !plan.actions.empty();
    code.gap();
    code.comment(plan.set_up.comment + (has_actions ? " They last as long as the result." : ""));
    code.open("{} set_up() {{", has_actions ? "std::list<steer::Action>" : "void");
    if (has_actions) code.line("std::list<steer::Action> actions;");
    write_body(plan.set_up.body);
    if (has_actions) code.line("return actions;");
    code.close("}");
  }

  static std::string class_of(Kind kind) {
    return kind == Kind::task ? "Task" : kind == Kind::loop ? "Loop" : kind == Kind::choice ? "Switch" : "";
  }

  // A node that is the only statement of a function needs no braces, because it ends when the function returns.
  bool needs_braces(const Statement& statement) const {
    return !class_of(statement.kind).empty() && std::ranges::none_of(plan.functions, [&](const Function& function) {
      return function.body.size() == 1 && function.body.data() == &statement;
    });
  }

  void begin(const Statement& statement) override {
    if (needs_braces(statement)) code.open("{{");
    if (const std::string type = class_of(statement.kind); !type.empty())
      code.line("const steer::{} {}_{}({});", type, base::lower(type), statement.name, code.string(statement.text));
    if (statement.kind == Kind::breakpoint) code.line("steer::breakpoint({});", code.string(statement.text));
    if (statement.kind == Kind::on_access) code.line("steer::on_access({});", statement.text);
    if (statement.kind == Kind::scalar) {
      const Variable& scalar = plan.variables[statement.number];
      code.line("steer::publish({}, sim.{});", code.string(scalar.id), scalar.name);
    }
    if (statement.kind == Kind::action) {
      const ActionHandler& action = plan.actions[statement.number];
      code.line("actions.emplace_back({}, {});", code.string(action.id), action.function);
    }
  }
  void end(const Statement& statement) override {
    if (needs_braces(statement)) code.close("}");
  }
  void iterate(const Statement& loop) override { code.line("loop_{}.iterate();", loop.name); }
  void enter(const Statement& choice, const Statement& branch) override {
    code.line("switch_{}.enter({});", choice.name, code.string(branch.text));
  }

  void write_main() {
    write_start();
    code.open("{{");
    plan.serial ? code.line("const steer::Session session({});", description())
                : code.line("const steer::Session session(steer_init_mpi({}, MPI_COMM_WORLD));", description());
    code.line("if (session.error() != 0) {};", plan.serial ? "return 1" : "MPI_Abort(MPI_COMM_WORLD, 1)");
    code.line("{}set_up();", plan.actions.empty() ? "" : "const auto actions = ");
    code.line("run_graph();");
    code.close("}");
    code.gap();
    write_finish();
  }
};

}  // namespace

std::string write_cpp(const ProgramPlan& plan, const SourceTarget& target) {
  return CppWriter(plan, target).write();
}

}  // namespace steer::skeleton
