// What the writers of C and of C++ have in common: the control flow, the stand-in results and the arguments.
// For one thread.
#pragma once

#include "clients/cli/skeleton/writing.hpp"

namespace steer::skeleton {

class BraceWriter : protected SourceWriter {
 public:
  using SourceWriter::SourceWriter;
  BraceWriter(const BraceWriter&) = delete;
  BraceWriter& operator=(const BraceWriter&) = delete;
  virtual ~BraceWriter() = default;

 protected:
  // The calls to Steer that a statement makes, at its start and at its end.
  virtual void begin(const Statement& statement) = 0;
  virtual void end(const Statement& statement) = 0;
  virtual void iterate(const Statement& loop) = 0;
  virtual void enter(const Statement& choice, const Statement& branch) = 0;
  // The lines that differ between the two languages in `write_variables`.
  virtual void declare(const Variable& scalar_or_field) = 0;
  virtual void declare_columns(const Variable& table) = 0;
  virtual void allocate_field(const Variable& field) = 0;
  virtual void publish_field(const Variable& field) = 0;
  virtual void publish_mesh(const Variable& mesh) = 0;
  virtual void publish_particles(const Variable& particles) = 0;

  std::string type_of(schema::Type type) const;
  std::string constant(const std::string& name) const;
  std::string initial_value(const Variable& scalar) const;
  // Returns a list such as "{SIDE, count}": `each` for every axis, but `last` for the last axis of a field in slabs.
  std::string for_each_axis(const Variable& field, const std::string& each, const std::string& last) const;
  std::string cells_of(const Variable& mesh) const;
  std::string description() const;

  // Writes the constants, the struct `sim`, and the functions that update, allocate and publish each variable.
  void write_variables();
  void write_action_body(const ActionHandler& action, const std::string& argument);
  void write_body(const std::vector<Statement>& body);
  void write_function(const Function& function);
  // These write the part of `main` before Steer starts, and the part after Steer has ended.
  void write_start();
  void write_finish();

  const bool is_c = target.language == Language::c;

 private:
  std::string in_std(const std::string& name) const { return is_c ? name : "std::" + name; }
  std::string own() const { return is_c ? "static " : ""; }
  std::string convert(const std::string& expression, schema::Type type) const;
  std::string value_of(const ValueSpec& values, const std::string& place) const;
  void open_function(const std::string& name, const std::string& comment = "");
  void write_globals();
  void write_wave();
  void write_update(const Variable& variable);
  void write_connectivity(const Variable& mesh);
  void write_data();
  void write_field_update(const Variable& field);
  void write_column_update(const Variable& table, const ColumnValues& column);
  void write_statement(const Statement& statement);
  void write_choice(const Statement& choice);
  void write_arguments();
};

}  // namespace steer::skeleton
