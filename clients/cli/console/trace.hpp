// A profile's events in the Trace Event Format, which Perfetto opens. For any thread.
#pragma once

#include <steer/overview.hpp>

#include "clients/cli/program/output_file.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::cli {

// Each rank is a thread of one process, named after the job. Each turn of a loop is a slice.
void write_trace(const std::string& job, const schema::TaskGraph& graph, const std::vector<client::RankProfile>& ranks,
                 OutputFile& file);

}  // namespace steer::cli
