// A skeleton in Fortran 2018, over `use steer`.
#include <algorithm>

#include "clients/cli/skeleton/fortran_values.hpp"
#include "clients/cli/skeleton/writing.hpp"

namespace steer::skeleton {
namespace {

using namespace fortran;
using schema::DatumKind;
using Kind = Statement::Kind;

std::string cells_of(const Variable& mesh) {
  return base::format("rows - {}", mesh.corners - 1);
}

// Components come first, so that those of a cell lie side by side.
std::string with_components(const ValueSpec& values, const std::string& first, const std::string& rest) {
  return values.components == 1 ? rest : base::format("{}, {}", first, rest);
}

void find_counters(const std::vector<Statement>& body, std::vector<std::string>& counters) {
  for (const Statement& statement : body) {
    if (statement.kind == Kind::loop) counters.push_back("turn_" + statement.name);
    find_counters(statement.body, counters);
  }
}

class FortranWriter : SourceWriter {
 public:
  using SourceWriter::SourceWriter;

  std::string write() {
    write_opening(plan, target, code);
    code.gap();
    code.open("module simulation");
    code.line("use, intrinsic :: iso_c_binding, only: c_bool, c_int");
    code.line("use, intrinsic :: iso_fortran_env");
    if (!plan.serial) code.line("use mpi_f08");
    code.line("use steer");
    code.line("implicit none");
    write_globals();
    write_data();
    if (plan.takes_turns) write_sleep();
    code.close();
    code.gap();
    code.open("contains");
    if (target.is_embedded) write_description();
    if (plan.has_waves()) write_wave();
    for (const Variable& variable : plan.variables) {
      write_update(variable);
      write_allocate(variable);
      write_publish(variable);
    }
    if (!plan.publish_arrays.body.empty()) write_function(plan.publish_arrays);
    for (const ActionHandler& action : plan.actions) write_action(action);
    write_function(plan.set_up);
    for (const Function& function : plan.functions) write_function(function);
    code.close("end module");
    write_program();
    return code.text();
  }

 private:
  std::string quoted(const std::string& text) const { return code.string(text); }
  std::string on_first_rank(const std::string& prefix) const {
    return plan.serial ? "" : base::format("if ({}rank == 0) ", prefix);
  }

  void open_subroutine(const std::string& name, const std::string& comment, const std::string& argument = "") {
    code.gap();
    if (!comment.empty()) code.comment(comment);
    code.open("subroutine {}({})", name, argument);
  }

  void write_globals() {
    code.gap();
    for (const auto& [name, value, remark] : sizes_of(plan)) {
      code.line("integer, parameter :: {} = {}", name, value);
      code.remark(remark);
    }
    for (std::size_t i = 0; i < plan.groups.size(); ++i)
      code.line("integer, parameter :: {} = {}", plan.groups[i].name, i + 1);
    code.gap();
    if (!plan.groups.empty()) code.line("integer :: group = 0");
    for (const std::string prefix : {"", "group_"}) {
      if (plan.serial || (!prefix.empty() && plan.groups.empty())) continue;
      if (!prefix.empty()) code.line("type(MPI_Comm) :: group_comm");
      code.line("integer :: {0}rank, {0}ranks", prefix);
      if (!plan.has_slabs(prefix)) continue;
      code.line("integer :: {0}first, {0}last", prefix);
      code.remark(slab_remark);
    }
    if (plan.takes_turns) code.line("integer(int64) :: turns = huge(0_int64) - 1");
    code.line("integer(int64) :: step = 0");
    code.remark(step_remark);
  }

  void declare_table(const Variable& table) {
    code.gap();
    code.open("type :: table_{}", table.name);
    for (const ColumnValues& column : table.columns) {
      code.line(
          "{} :: {}({})", type_of(column.type), column.name,
          with_components(column, base::format("{}", column.components), column.on_cells ? cells_of(table) : "rows"));
      code.remark(column.remark);
    }
    if (table.kind == DatumKind::mesh) code.line("integer :: connectivity({}, {})", table.corners, cells_of(table));
    code.close("end type");
  }

  void write_data() {
    if (plan.variables.empty()) return;
    for (const Variable& variable : plan.variables) {
      if (!variable.columns.empty()) declare_table(variable);
    }
    code.gap();
    code.comment(data_comment);
    code.open("type :: published");
    for (const Variable& variable : plan.variables) {
      if (variable.kind == DatumKind::scalar) {
        code.line("{} :: {} = {}", type_of(variable.type), variable.name, initial_value(variable));
      } else if (variable.kind == DatumKind::field) {
        code.line("{}, allocatable :: {}({})", type_of(variable.type), variable.name,
                  with_components(variable, ":", base::join({variable.dimension, ":"}, ", ")));
      } else {
        code.line("type(table_{0}), allocatable :: {0}", variable.name);
      }
      code.remark(variable.remark);
    }
    code.close("end type");
    code.line("type(published), target :: sim");
  }

  void write_sleep() {
    code.gap();
    code.open("interface");
    code.open("subroutine usleep(microseconds) bind(c)");
    code.line("import :: c_int");
    code.line("integer(c_int), value :: microseconds");
    code.close("end subroutine");
    code.close("end interface");
  }

  void write_description() {
    code.gap();
    code.open("function description() result(xml)");
    code.line("character(:), allocatable :: xml");
    code.line("xml = \"\"");
    for (const std::string& line : lines_of(target.description))
      code.line("xml = xml // {} // new_line(xml)", quoted(line.substr(0, line.size() - 1)));
    code.close("end function");
  }

  void write_wave() {
    code.gap();
    code.comment(wave_comment);
    code.open("real(real64) function wave(low, high, place)");
    code.line("real(real64), intent(in) :: low, high");
    code.line("integer, intent(in) :: place");
    code.line("wave = low + (high - low)*(0.5d0 + 0.4d0*sin(0.1d0*real(step + place, real64)))");
    code.close("end function");
  }

  static std::string bounds_of(const Variable& field, std::uint32_t axis, const char* between) {
    if (field.in_slabs && axis + 1 == field.dimension) return base::format("{0}first{1}{0}last", field.prefix, between);
    return base::format("1{}side", between);
  }

  void write_field_update(const Variable& field) {
    std::vector<std::string> indices;
    if (field.components > 1) indices.emplace_back("c");
    for (std::uint32_t axis = 0; axis < field.dimension; ++axis) indices.push_back(index_of(axis));
    code.line("integer :: {}", base::join(indices, ", "));
    for (std::uint32_t axis = field.dimension; axis-- > 0;)
      code.open("do {} = {}", index_of(axis), bounds_of(field, axis, ", "));
    if (field.components > 1) code.open("do c = 1, {}", field.components);
    code.line("sim%{}({}) = {}", field.name, base::join(indices, ", "), value_of(field, base::join(indices, " + ")));
    for (std::size_t i = 0; i < indices.size(); ++i) code.close("end do");
  }

  void write_column_update(const Variable& table, const ColumnValues& column) {
    const std::string row = plan.serial ? "i" : base::format("{}rank*rows + i", table.prefix);
    const std::string factor = plan.serial ? row : base::format("({})", row);
    const std::string name = base::format("sim%{}%{}", table.name, column.name);
    code.open("do i = 1, {}", column.on_cells ? cells_of(table) : "rows");
    if (column.formula.kind == Formula::Kind::strip) {
      for (std::uint32_t c = 0; c < column.components; ++c) {
        const std::uint32_t axis = column.first + c;
        code.line("{}({}) = {}", name, with_components(column, base::format("{}", c + 1), "i"),
                  axis > 1 ? "0" : convert(axis == 0 ? row : "mod(i, 2)", column.type));
      }
    } else if (column.components == 1) {
      code.line("{}(i) = {}", name, value_of(column, base::format("{}*{}", factor, column.first + 1)));
    } else {
      code.open("do c = 1, {}", column.components);
      code.line("{}(c, i) = {}", name,
                value_of(column, factor + (column.first == 0 ? "*c" : base::format("*(c + {})", column.first))));
      code.close("end do");
    }
    code.close("end do");
  }

  void write_update(const Variable& variable) {
    if (variable.update.empty()) return;
    open_subroutine(variable.update, update_comment(variable));
    if (variable.kind == DatumKind::scalar) code.line("sim%{} = {}", variable.name, value_of(variable, "0"));
    if (variable.kind == DatumKind::field) write_field_update(variable);
    const auto loops_over_components = [](const ColumnValues& column) {
      return column.components > 1 && column.formula.kind != Formula::Kind::strip;
    };
    if (!variable.columns.empty())
      code.line("integer :: i{}", std::ranges::any_of(variable.columns, loops_over_components) ? ", c" : "");
    for (const ColumnValues& column : variable.columns) write_column_update(variable, column);
    code.close("end subroutine");
  }

  void allocate_field(const Variable& field) {
    std::vector<std::string> bounds(field.dimension, "side");
    if (field.in_slabs) bounds.back() = bounds_of(field, field.dimension - 1, ":");
    code.line("allocate (sim%{}({}))", field.name,
              with_components(field, base::format("{}", field.components), base::join(bounds, ", ")));
  }

  void allocate_table(const Variable& table) {
    const bool is_mesh = table.kind == DatumKind::mesh;
    if (is_mesh) code.line("integer :: i");
    code.line("allocate (sim%{})", table.name);
    if (!is_mesh) return;
    code.open("do i = 1, {}", cells_of(table));
    code.line("sim%{}%connectivity(:, i) = [i, i + 1{}]", table.name, table.corners == 2 ? "" : ", i + 2");
    code.close("end do");
  }

  void write_allocate(const Variable& variable) {
    if (variable.allocate.empty()) return;
    open_subroutine(variable.allocate, "");
    variable.kind == DatumKind::field ? allocate_field(variable) : allocate_table(variable);
    code.line("call {}()", variable.update);
    code.close("end subroutine");
  }

  void publish_field(const Variable& field) {
    const std::string shape = base::join({field.dimension, "side"}, ", ");
    std::vector<std::string> start(field.dimension, "1");
    start.back() = field.prefix + "first";
    code.line("call steer_publish_field({}, sim%{}{}{}{})", quoted(field.id), field.name,
              field.in_slabs ? base::format(", [{}], start=[{}]", shape, base::join(start, ", ")) : "",
              field.components > 1 ? ", component_axis=1" : "", as_unsigned(field.type));
  }

  void write_columns(const std::string& name, const Variable& table, bool on_cells) {
    int count = 0;
    for (const ColumnValues& column : table.columns) {
      if (column.on_cells != on_cells) continue;
      code.line("{}({}) = steer_column({}, sim%{}%{}{})", name, ++count, quoted(column.id), table.name, column.name,
                as_unsigned(column.type));
    }
  }

  void publish_table(const Variable& table) {
    const bool is_mesh = table.kind == DatumKind::mesh;
    const auto on_cells = std::ranges::count(table.columns, true, &ColumnValues::on_cells);
    const char* name = is_mesh ? "points" : "columns";
    code.line("type(steer_column) :: {}({}){}", name, std::ssize(table.columns) - on_cells,
              on_cells == 0 ? "" : base::format(", cells({})", on_cells));
    write_columns(name, table, false);
    if (!is_mesh) return code.line("call steer_publish_particles({}, columns)", quoted(table.id));
    write_columns("cells", table, true);
    code.line("call steer_publish_mesh({}, points, sim%{}%connectivity, steer_{}{})", quoted(table.id), table.name,
              table.corners == 2 ? "line" : "triangle", on_cells == 0 ? "" : ", cells=cells");
  }

  void write_publish(const Variable& variable) {
    if (variable.publish.empty()) return;
    open_subroutine(variable.publish, "");
    variable.kind == DatumKind::field ? publish_field(variable) : publish_table(variable);
    code.close("end subroutine");
  }

  void write_action(const ActionHandler& action) {
    open_subroutine(action.function, "It fails by calling steer_action_error(\"why\").", "argument");
    code.line("character(*), intent(in) :: argument");
    code.comment(action_comment(action));
    code.line("{}print \"(2a)\", {}, argument", on_first_rank(action.prefix),
              quoted(base::format("action {}: ", action.id)));
    code.line("flush (output_unit)");
    code.close("end subroutine");
  }

  void write_choice(const Statement& choice) {
    const auto branches = std::ranges::find(choice.body, Kind::branch, &Statement::kind);
    write_body({choice.body.begin(), branches});
    const std::string turn = base::format("step{}{}", choice.number == 1 ? "" : base::format("/{}", choice.number),
                                          choice.by_rank ? " + rank" : "");
    code.comment("Your code chooses the case.");
    code.line("select case ({})", choice.number == 0
                                      ? base::format("{}", choice.fixed)
                                      : base::format("mod({}, {}_int64)", turn, choice.body.end() - branches));
    for (auto branch = branches; branch != choice.body.end(); ++branch) {
      code.open("case ({})", branch - branches);
      code.line("call steer_switch_case({})", quoted(branch->text));
      write_body(branch->body);
      code.close();
    }
    code.line("end select");
  }

  void write_node(const Statement& node) {
    code.line("call steer_task_begin({})", quoted(node.text));
    if (node.kind == Kind::loop) {
      code.open("do turn_{} = 1, {}", node.name,
                node.number == 0 ? "turns"
                : node.by_rank   ? base::format("1 + mod(rank, {})", node.number)
                                 : base::format("{}", node.number));
      code.line("call steer_loop_iterate({})", quoted(node.text));
    }
    node.kind == Kind::choice ? write_choice(node) : write_body(node.body);
    if (node.kind == Kind::loop) code.close("end do");
    code.line("call steer_task_end({})", quoted(node.text));
  }

  void write_statement(const Statement& statement) {
    switch (statement.kind) {
      case Kind::comment:
        return code.comment(statement.text);
      case Kind::call:
        return code.line("call {}()", statement.text);
      case Kind::scalar: {
        const Variable& scalar = plan.variables[statement.number];
        return code.line("call steer_publish_scalar({}, sim%{}{})", quoted(scalar.id), scalar.name,
                         as_unsigned(scalar.type));
      }
      case Kind::action:
        return code.line("call steer_on_action({}, {})", quoted(plan.actions[statement.number].id),
                         plan.actions[statement.number].function);
      case Kind::on_access:
        return code.line("call steer_on_access({})", statement.text);
      case Kind::in_group:
        code.open("if (group == {}) then", statement.text);
        write_body(statement.body);
        return code.close("end if");
      case Kind::breakpoint:
        return code.line("call steer_breakpoint({})", quoted(statement.text));
      case Kind::advance:
        return code.line("step = step + 1");
      case Kind::rewind:
        code.line("step = 0");
        return code.remark(rewind_remark);
      case Kind::barrier:
        code.line("call MPI_Barrier({})", statement.text.empty() ? "MPI_COMM_WORLD" : "group_comm");
        return code.remark(barrier_remark);
      case Kind::sleep:
        code.line("call usleep(50000)");
        return code.remark(sleep_remark);
      default:
        write_node(statement);
    }
  }

  void write_body(const std::vector<Statement>& body) {
    for (const Statement& statement : body) write_statement(statement);
  }

  void write_function(const Function& function) {
    open_subroutine(function.name, function.comment);
    std::vector<std::string> counters;
    find_counters(function.body, counters);
    if (!counters.empty()) code.line("integer(int64) :: {}", base::join(counters, ", "));
    write_body(function.body);
    code.close("end subroutine");
  }

  void write_arguments() {
    std::vector<std::string> faults;
    if (!plan.groups.empty()) code.line("call get_command_argument(1, argument)");
    for (const ProcessGroup& group : plan.groups) {
      code.open("if (argument == {}) then", quoted(group.argument));
      code.line("group = {}", group.name);
      code.line("call steer_join_group({})", quoted(group.id));
      code.close("end if");
      faults = {"group == 0"};
    }
    if (plan.takes_turns) {
      code.line("call get_command_argument({}, argument)", plan.groups.empty() ? 1 : 2);
      code.line("status = 0");
      code.line("if (argument /= \"\") read (argument, \"(i256)\", iostat=status) turns");
      faults.emplace_back("status /= 0 .or. turns < 1");
    }
    if (faults.empty()) return;
    code.open("if ({}) then", base::join(faults, " .or. "));
    code.line("write (error_unit, \"(a)\") {}", quoted(usage_of(plan, target)));
    code.line("stop 2, quiet=.true.");
    code.close("end if");
    code.gap();
  }

  void write_mpi_start() {
    code.line("call MPI_Init()");
    for (const std::string prefix : {"", "group_"}) {
      if (!prefix.empty() && plan.groups.empty()) continue;
      if (!prefix.empty()) code.line("call MPI_Comm_split(MPI_COMM_WORLD, group, rank, group_comm)");
      const char* comm = prefix.empty() ? "MPI_COMM_WORLD" : "group_comm";
      code.line("call MPI_Comm_rank({}, {}rank)", comm, prefix);
      code.line("call MPI_Comm_size({}, {}ranks)", comm, prefix);
      if (!plan.has_slabs(prefix)) continue;
      code.line("{0}first = side*{0}rank/{0}ranks + 1", prefix);
      code.line("{0}last = side*({0}rank + 1)/{0}ranks", prefix);
    }
    code.gap();
  }

  void write_program() {
    code.gap();
    code.open("program main");
    code.line("use simulation");
    code.line("implicit none");
    if (plan.takes_turns || !plan.groups.empty()) code.line("character(256) :: argument");
    code.line("integer :: status");
    code.gap();
    write_arguments();
    if (!plan.serial) write_mpi_start();
    const std::string description = target.is_embedded ? "description()" : quoted(target.description);
    plan.serial ? code.line("call steer_init({}, status=status)", description)
                : code.line("call steer_init_mpi({}, MPI_COMM_WORLD, status)", description);
    code.line("if (status /= 0) {}", plan.serial ? "stop 1, quiet=.true." : "call MPI_Abort(MPI_COMM_WORLD, 1)");
    code.line("call set_up()");
    code.line("call run_graph()");
    code.line("call steer_exit()");
    code.gap();
    code.line("{}print \"(a, i0, a)\", \"done after \", step, \" steps\"", on_first_rank(""));
    if (!plan.serial) code.line("call MPI_Finalize()");
    code.close("end program");
  }
};

}  // namespace

std::string write_fortran(const ProgramPlan& plan, const SourceTarget& target) {
  return FortranWriter(plan, target).write();
}

}  // namespace steer::skeleton
