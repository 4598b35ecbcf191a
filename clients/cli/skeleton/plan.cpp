#include "clients/cli/skeleton/plan.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::skeleton {
namespace {

using base::quote;
using schema::whole_job;

void check_serial(const schema::Description& description) {
  if (description.process_groups.size() > 1) {
    throw base::Error("the description has {} process groups, and a serial program is one process. Leave out --serial.",
                      description.process_groups.size());
  }
  for (const schema::Datum& datum : description.data) {
    if (datum.rank == 0) continue;
    throw base::Error("{} is located on rank {}, and a serial program is rank 0. Leave out --serial.", quote(datum.id),
                      datum.rank);
  }
}

// A group's argument is its id, unless a shell or mpirun gives that id a special meaning.
void plan_groups(const schema::Description& description, NameTable& names, ProgramPlan& plan) {
  std::set<std::string> arguments(description.process_groups.begin(), description.process_groups.end());
  for (const std::string& id : description.process_groups) {
    ProcessGroup group{id, names.claim("group_" + word_of(id, "x")), id};
    if (id == ":" || base::shell_word(id) != id) {
      for (group.argument = word_of(id, "group"); !arguments.insert(group.argument).second;) group.argument += '_';
    }
    plan.groups.push_back(std::move(group));
  }
}

void count_ranks(const schema::Description& description, ProgramPlan& plan) {
  plan.ranks = plan.serial ? 1 : 2;
  for (ProcessGroup& group : plan.groups) group.ranks = plan.groups.size() > 2 ? 1 : plan.ranks;
  for (const schema::Datum& datum : description.data) {
    std::uint64_t& ranks = datum.location == whole_job ? plan.ranks : plan.groups[datum.location - 1].ranks;
    ranks = std::max(ranks, std::uint64_t{datum.rank} + 1);
  }
  if (plan.groups.empty()) return;
  std::uint64_t in_groups = 0;
  for (const ProcessGroup& group : plan.groups) in_groups += group.ranks;
  plan.ranks = std::max(plan.ranks, in_groups);
  plan.groups.front().ranks += plan.ranks - in_groups;
}

void plan_set_up(const schema::Description& description, NameTable& names, ProgramPlan& plan) {
  plan.set_up = {"set_up", "Tells Steer where the data lives, and what the actions are.", {}};
  plan.publish_arrays = {"publish_arrays",
                         "Steer calls this just before it reads or writes, so arrays may be swapped or reallocated.",
                         {}};
  for (const schema::Action& action : description.actions) {
    plan.actions.push_back({action.id, names.claim("action_" + word_of(action.id, "x")),
                            action.location == whole_job || plan.serial ? "" : "group_"});
  }
  const auto last = static_cast<schema::Location>(plan.groups.size());
  for (schema::Location location = 0; location <= last; ++location) {
    for (std::size_t i = 0; i < plan.variables.size(); ++i) {
      const Variable& variable = plan.variables[i];
      if (description.data[i].location != location) continue;
      if (variable.publish.empty()) {
        add_for(location, {.kind = Statement::Kind::scalar, .number = i}, plan, plan.set_up.body);
      } else {
        add_for(location, {.kind = Statement::Kind::call, .text = variable.allocate}, plan, plan.set_up.body);
        add_for(location, {.kind = Statement::Kind::call, .text = variable.publish}, plan, plan.publish_arrays.body);
      }
    }
    for (std::size_t i = 0; i < plan.actions.size(); ++i) {
      if (description.actions[i].location == location)
        add_for(location, {.kind = Statement::Kind::action, .number = i}, plan, plan.set_up.body);
    }
  }
  if (!plan.publish_arrays.body.empty())
    plan.set_up.body.push_back({Statement::Kind::on_access, plan.publish_arrays.name});
}

}  // namespace

bool ProgramPlan::has_type(schema::Type type) const {
  return std::ranges::any_of(variables, [&](const Variable& variable) {
    return variable.type == type || std::ranges::count(variable.columns, type, &ColumnValues::type) != 0;
  });
}

bool ProgramPlan::has_waves() const {
  const auto is_wave = [](const ValueSpec& values) { return values.formula.kind == Formula::Kind::wave; };
  return std::ranges::any_of(variables, [&](const Variable& variable) {
    return variable.columns.empty() ? !variable.update.empty() && is_wave(variable)
                                    : std::ranges::any_of(variable.columns, is_wave);
  });
}

bool ProgramPlan::has_slabs(const std::string& prefix) const {
  return std::ranges::any_of(variables,
                             [&](const Variable& field) { return field.in_slabs && field.prefix == prefix; });
}

void add_for(schema::Location location, Statement statement, const ProgramPlan& plan, std::vector<Statement>& body) {
  if (location == whole_job) return body.push_back(std::move(statement));
  const std::string& group = plan.groups[location - 1].name;
  if (body.empty() || body.back().kind != Statement::Kind::in_group || body.back().text != group)
    body.push_back({Statement::Kind::in_group, group});
  body.back().body.push_back(std::move(statement));
}

ProgramPlan plan_program(const schema::Description& description, bool serial) {
  if (serial) check_serial(description);
  ProgramPlan plan;
  plan.simulation = description.id;
  plan.serial = serial;
  NameTable names;
  plan_groups(description, names, plan);
  count_ranks(description, plan);
  plan_data(description, names, plan);
  plan_set_up(description, names, plan);
  plan_graph(description, names, plan);
  return plan;
}

}  // namespace steer::skeleton
