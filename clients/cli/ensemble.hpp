// One command for many jobs: which jobs `--all` means, the names of their files, and the report. For the main thread.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "clients/cli/program/invocation.hpp"

namespace steer::cli {

// The live jobs called NAME, NAME.MEMBER or NAME-N, with `run.2` before `run.10`. An empty name stands for STEER_JOB,
// or else for every job.
std::vector<client::JobInfo> members_of(const std::string& name);

// state.npz becomes state-JOB.npz, and a folder gets a subfolder JOB. Different jobs always get different names.
std::string member_file(const std::string& file, const std::string& job);
std::string member_folder(const std::string& folder, const std::string& job);

struct EnsembleCommand {
  std::string name;
  std::function<int(const std::string& job)> run;             // runs the command, in a child process
  std::function<std::string(const std::string& job)> output;  // the value of -o for that job, if any
};

// Returns the exit status, or throws if no job was asked.
int run_on_all(const Invocation& invocation, const EnsembleCommand& command);

}  // namespace steer::cli
