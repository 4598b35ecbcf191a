#include "clients/cli/skeleton/brace_writer.hpp"

#include <algorithm>
#include <limits>

#include "xml-schema/conversion.hpp"

namespace steer::skeleton {
namespace {

using schema::DatumKind;
using schema::Type;
using Kind = Statement::Kind;

std::string literal(const schema::Value& value) {
  if (value == schema::Value(std::numeric_limits<std::int64_t>::min())) return "INT64_MIN";
  const auto* whole = std::get_if<std::uint64_t>(&value);
  return number(value) + (whole != nullptr && *whole > INT32_MAX ? "U" : "");
}

}  // namespace

std::string BraceWriter::type_of(Type type) const {
  if (type == Type::complex64) return is_c ? "float complex" : "std::complex<float>";
  if (type == Type::complex128) return is_c ? "double complex" : "std::complex<double>";
  if (schema::is_integer(type)) return in_std(name_of(type) + "_t");
  return type == Type::boolean ? "bool" : type == Type::float32 ? "float" : "double";
}

std::string BraceWriter::constant(const std::string& name) const {
  return is_c ? upper(name) : name;
}

std::string BraceWriter::initial_value(const Variable& scalar) const {
  return std::holds_alternative<std::complex<double>>(scalar.initial) ? "1" : literal(scalar.initial);
}

std::string BraceWriter::for_each_axis(const Variable& field, const std::string& each, const std::string& last) const {
  std::vector<std::string> items(field.dimension, each);
  if (field.in_slabs && !last.empty()) items.back() = field.prefix + last;
  return base::format("{{{}}}", base::join(items, ", "));
}

std::string BraceWriter::cells_of(const Variable& mesh) const {
  return base::format("{} - {}", constant("rows"), mesh.corners - 1);
}

std::string BraceWriter::description() const {
  return target.is_embedded ? "description" : code.string(target.description);
}

std::string BraceWriter::convert(const std::string& expression, Type type) const {
  if (type == Type::float64) return expression;
  if (!is_c) return base::format("static_cast<{}>({})", type_of(type), expression);
  const bool is_whole = expression.starts_with("wave(") || expression.find(' ') == std::string::npos;
  return is_whole ? base::format("({}){}", type_of(type), expression)
                  : base::format("({})({})", type_of(type), expression);
}

std::string BraceWriter::value_of(const ValueSpec& values, const std::string& place) const {
  const Formula& formula = values.formula;
  if (formula.kind == Formula::Kind::clock) return convert("step", values.type);
  if (formula.kind == Formula::Kind::index) return convert(place, values.type);
  const std::string wave = base::format("wave({}, {}, {})", number(formula.low), number(formula.high), place);
  if (values.type == Type::boolean) return wave + " > 0.5";
  if (values.type == Type::complex64 || values.type == Type::complex128)
    return is_c ? wave + " * (1 + I)" : base::format("{}({}, 1)", type_of(values.type), wave);
  const std::string base = literal(formula.base);
  return (base == "0" ? "" : base + " + ") + convert(wave, values.type);
}

void BraceWriter::write_globals() {
  if (target.is_embedded) {
    code.gap();
    code.open("{}const char description[] =", own());
    const std::vector<std::string> lines = lines_of(target.description);
    for (const std::string& line : lines) code.line("{}{}", code.string(line), &line == &lines.back() ? ";" : "");
    code.close();
  }
  code.gap();
  for (const auto& [name, value, remark] : sizes_of(plan)) {
    is_c ? code.line("enum {{ {} = {} }};", constant(name), value) : code.line("constexpr int {} = {};", name, value);
    code.remark(remark);
  }
  code.gap();
  if (!plan.groups.empty()) {
    std::vector<std::string> names;
    names.reserve(plan.groups.size());
    for (const ProcessGroup& group : plan.groups) names.push_back(constant(group.name) + (names.empty() ? " = 1" : ""));
    code.line("{}enum {{ {} }} group;", own(), base::join(names, ", "));
    if (!plan.serial) code.line("{}MPI_Comm group_comm;", own());
  }
  for (const std::string prefix : {"", "group_"}) {
    if (plan.serial || (!prefix.empty() && plan.groups.empty())) continue;
    code.line("{0}int {1}rank, {1}size;", own(), prefix);
    if (!plan.has_slabs(prefix)) continue;
    code.line("{0}int {1}first, {1}count;", own(), prefix);
    code.remark(slab_remark);
  }
  if (plan.takes_turns) code.line("{}long long turns = LLONG_MAX;", own());
  code.line("{}long long step;", own());
  code.remark(step_remark);
}

void BraceWriter::write_data() {
  if (plan.variables.empty()) return;
  code.gap();
  code.comment(data_comment);
  code.open("{}struct {{", own());
  for (const Variable& variable : plan.variables) {
    if (variable.kind == DatumKind::scalar || variable.kind == DatumKind::field) {
      declare(variable);
    } else {
      code.open("struct {{");
      declare_columns(variable);
      code.close(base::format("}} {};", variable.name));
    }
    code.remark(variable.remark);
  }
  code.close("} sim;");
}

void BraceWriter::open_function(const std::string& name, const std::string& comment) {
  code.gap();
  if (!comment.empty()) code.comment(comment);
  code.open("{}void {}({}) {{", own(), name, is_c ? "void" : "");
}

void BraceWriter::write_variables() {
  write_globals();
  write_data();
  write_wave();
  for (const Variable& variable : plan.variables) {
    write_update(variable);
    if (!variable.allocate.empty()) {
      open_function(variable.allocate);
      if (variable.kind == DatumKind::field) allocate_field(variable);
      if (variable.kind == DatumKind::mesh) write_connectivity(variable);
      code.line("{}();", variable.update);
      code.close("}");
    }
    if (variable.publish.empty()) continue;
    open_function(variable.publish);
    if (variable.kind == DatumKind::field) publish_field(variable);
    if (variable.kind == DatumKind::mesh) publish_mesh(variable);
    if (variable.kind == DatumKind::particles) publish_particles(variable);
    code.close("}");
  }
}

void BraceWriter::write_wave() {
  if (!plan.has_waves()) return;
  code.gap();
  code.comment(wave_comment);
  code.open("{}double wave(double low, double high, int place) {{", own());
  code.line("return low + (high - low) * (0.5 + 0.4 * {}(0.1 * (step + place)));", in_std("sin"));
  code.close("}");
}

void BraceWriter::write_field_update(const Variable& field) {
  if (!is_c) code.line("std::size_t cell = 0;");
  std::string subscripts;
  std::vector<std::string> terms;
  const auto open_loop = [&](const std::string& index, const std::string& extent) {
    code.open("for (int {0} = 0; {0} < {1}; ++{0}) {{", index, extent);
    subscripts += base::format("[{}]", index);
    terms.push_back(index);
  };
  for (std::uint32_t axis = field.dimension; axis-- > 0;)
    open_loop(index_of(axis), field.in_slabs && terms.empty() ? field.prefix + "count" : constant("side"));
  if (field.components > 1) open_loop("c", base::format("{}", field.components));
  const std::string place = (field.in_slabs ? field.prefix + "first + " : "") + base::join(terms, " + ");
  code.line("sim.{}{} = {};", field.name, is_c ? subscripts : "[cell++]", value_of(field, place));
  for (std::size_t i = 0; i < terms.size(); ++i) code.close("}");
}

void BraceWriter::write_column_update(const Variable& table, const ColumnValues& column) {
  const std::string row = plan.serial ? "i" : base::format("{}rank * {} + i", table.prefix, constant("rows"));
  const std::string factor = plan.serial ? row : base::format("({})", row);
  const std::string cell = base::format("sim.{}.{}[i]", table.name, column.name);
  code.open("for (int i = 0; i < {}; ++i) {{", column.on_cells ? cells_of(table) : constant("rows"));
  if (column.formula.kind == Formula::Kind::strip) {
    for (std::uint32_t c = 0; c < column.components; ++c) {
      const std::uint32_t axis = column.first + c;
      code.line("{}{} = {};", cell, column.components == 1 ? "" : base::format("[{}]", c),
                axis > 1 ? "0" : convert(axis == 0 ? row : "i % 2", column.type));
    }
  } else if (column.components == 1) {
    code.line("{} = {};", cell, value_of(column, base::format("{} * {}", factor, column.first + 1)));
  } else {
    code.line("for (int c = 0; c < {}; ++c) {}[c] = {};", column.components, cell,
              value_of(column, base::format("{} * (c + {})", factor, column.first + 1)));
  }
  code.close("}");
}

void BraceWriter::write_update(const Variable& variable) {
  if (variable.update.empty()) return;
  open_function(variable.update, update_comment(variable));
  if (variable.kind == DatumKind::scalar) code.line("sim.{} = {};", variable.name, value_of(variable, "0"));
  if (variable.kind == DatumKind::field) write_field_update(variable);
  for (const ColumnValues& column : variable.columns) write_column_update(variable, column);
  code.close("}");
}

void BraceWriter::write_connectivity(const Variable& mesh) {
  code.open("for (int i = 0; i < {}; ++i) {{", cells_of(mesh));
  code.line("for (int corner = 0; corner < {}; ++corner) sim.{}.connectivity[i][corner] = i + corner;", mesh.corners,
            mesh.name);
  code.close("}");
}

void BraceWriter::write_action_body(const ActionHandler& action, const std::string& argument) {
  code.comment(action_comment(action));
  code.line("{}{}(\"action %s: %s\\n\", {}, {});", plan.serial ? "" : base::format("if ({}rank == 0) ", action.prefix),
            in_std("printf"), code.string(action.id), argument);
  code.line("{}(stdout);", in_std("fflush"));
}

void BraceWriter::write_choice(const Statement& choice) {
  const auto branches = std::ranges::find(choice.body, Kind::branch, &Statement::kind);
  write_body({choice.body.begin(), branches});
  std::string turn = choice.number == 1 ? "step" : base::format("step / {}", choice.number);
  if (choice.by_rank) turn = base::format("({} + rank)", turn);
  code.comment("Your code chooses the case.");
  code.open("switch ({}) {{", choice.number == 0 ? base::format("{}", choice.fixed)
                                                 : base::format("{} % {}", turn, choice.body.end() - branches));
  for (auto branch = branches; branch != choice.body.end(); ++branch) {
    code.open("case {}:", branch - branches);
    enter(choice, *branch);
    write_body(branch->body);
    code.line("break;");
    code.close();
  }
  code.close("}");
}

void BraceWriter::write_statement(const Statement& statement) {
  begin(statement);
  switch (statement.kind) {
    case Kind::comment:
      code.comment(statement.text);
      break;
    case Kind::call:
      code.line("{}();", statement.text);
      break;
    case Kind::in_group:
      code.open("if (group == {}) {{", constant(statement.text));
      write_body(statement.body);
      code.close("}");
      break;
    case Kind::loop:
      code.open("for (long long turn_{0} = 0; turn_{0} < {1}; ++turn_{0}) {{", statement.name,
                statement.number == 0 ? "turns"
                                      : base::format("{}{}", statement.by_rank ? "1 + rank % " : "", statement.number));
      iterate(statement);
      write_body(statement.body);
      code.close("}");
      break;
    case Kind::choice:
      write_choice(statement);
      break;
    case Kind::advance:
      code.line("++step;");
      break;
    case Kind::rewind:
      code.line("step = 0;");
      code.remark(rewind_remark);
      break;
    case Kind::barrier:
      code.line("MPI_Barrier({});", statement.text.empty() ? "MPI_COMM_WORLD" : "group_comm");
      code.remark(barrier_remark);
      break;
    case Kind::sleep:
      code.line("{};", is_c ? "nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL)"
                            : "std::this_thread::sleep_for(std::chrono::milliseconds(50))");
      code.remark(sleep_remark);
      break;
    default:
      write_body(statement.body);
  }
  end(statement);
}

void BraceWriter::write_body(const std::vector<Statement>& body) {
  for (const Statement& statement : body) write_statement(statement);
}

void BraceWriter::write_function(const Function& function) {
  open_function(function.name, function.comment);
  write_body(function.body);
  code.close("}");
}

void BraceWriter::write_arguments() {
  std::vector<std::string> faults;
  for (const ProcessGroup& group : plan.groups) {
    code.open("if (argc > 1 && {}(argv[1], {}) == 0) {{", in_std("strcmp"), code.string(group.argument));
    code.line("group = {};", constant(group.name));
    code.line("steer_join_group({});", code.string(group.id));
    code.close("}");
    faults = {"group == 0"};
  }
  if (plan.takes_turns) {
    code.line("char* rest = {};", is_c ? "NULL" : "nullptr");
    code.line("if (argc > {0}) turns = {1}(argv[{0}], &rest, 10);", plan.groups.empty() ? 1 : 2, in_std("strtoll"));
    faults.emplace_back("turns < 1 || (rest && *rest)");
  }
  if (faults.empty()) return;
  code.open("if ({}) {{", base::join(faults, " || "));
  code.line("{}({}, stderr);", in_std("fputs"), code.string(usage_of(plan, target) + "\n"));
  code.line("return 2;");
  code.close("}");
  code.gap();
}

void BraceWriter::write_start() {
  code.gap();
  const bool has_arguments = !plan.serial || plan.takes_turns || !plan.groups.empty();
  code.open("int main({}) {{", has_arguments ? "int argc, char** argv" : is_c ? "void" : "");
  write_arguments();
  if (plan.serial) return;
  code.line("MPI_Init(&argc, &argv);");
  for (const std::string prefix : {"", "group_"}) {
    if (!prefix.empty() && plan.groups.empty()) continue;
    if (!prefix.empty()) code.line("MPI_Comm_split(MPI_COMM_WORLD, group, rank, &group_comm);");
    const char* comm = prefix.empty() ? "MPI_COMM_WORLD" : "group_comm";
    code.line("MPI_Comm_rank({}, &{}rank);", comm, prefix);
    code.line("MPI_Comm_size({}, &{}size);", comm, prefix);
    if (!plan.has_slabs(prefix)) continue;
    code.line("{0}first = {1} * {0}rank / {0}size;", prefix, constant("side"));
    code.line("{0}count = {1} * ({0}rank + 1) / {0}size - {0}first;", prefix, constant("side"));
  }
  code.gap();
}

void BraceWriter::write_finish() {
  code.line("{}{}(\"done after %lld steps\\n\", step);", plan.serial ? "" : "if (rank == 0) ", in_std("printf"));
  if (!plan.serial) code.line("MPI_Finalize();");
  code.line("return 0;");
  code.close("}");
}

}  // namespace steer::skeleton
