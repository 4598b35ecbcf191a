// The answer as text, JSON, CSV and HTML. For the main thread.
#pragma once

#include "clients/cli/program/table.hpp"
#include "clients/planner/answer/answer.hpp"

namespace steer::planner {

// The table for people: a row of headings, and no repeated time division. `recommended` is the index of a row.
struct RankedTable {
  std::vector<cli::Row> rows;
  std::size_t recommended = 0;
};

RankedTable table_of(const PlanAnswer& answer);

std::vector<std::string> to_lines(const PlanAnswer& answer);
std::string to_json(const PlanAnswer& answer);
std::string to_csv(const PlanAnswer& answer);
// The report is one file, with no script and no link to another file.
std::string to_html(const PlanAnswer& answer, const std::string& plan_name, const std::string& plan_text);

}  // namespace steer::planner
