// The answer as text, JSON, CSV and HTML. For the main thread.
#pragma once

#include "clients/cli/program/table.hpp"
#include "clients/planner/answer/answer.hpp"

namespace steer::planner {

// For people, under a row of headings, with time division once. `recommended` is the index of that row.
struct Table {
  std::vector<cli::Row> rows;
  std::size_t recommended = 0;
};

Table table_of(const Answer& answer);

std::vector<std::string> to_lines(const Answer& answer);
std::string to_json(const Answer& answer);
std::string to_csv(const Answer& answer);
// One file, with no script and no link to another.
std::string to_html(const Answer& answer, const std::string& plan_name, const std::string& plan_text);

}  // namespace steer::planner
