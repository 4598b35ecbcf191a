// The commands of `steer`, after their arguments are parsed. Each returns the exit status, or throws.
// For the main thread.
#pragma once

#include <string>
#include <vector>

#include "clients/cli/program/invocation.hpp"
#include "clients/cli/skeleton/skeleton_command.hpp"

namespace steer::cli {

int list(const Invocation& invocation);
int export_contact(const Invocation& invocation, const std::string& file, const client::Export& terms);
int status(const Invocation& invocation);
int pause(const Invocation& invocation, const std::string& at);
int step(const Invocation& invocation, const std::string& at);
int resume(const Invocation& invocation);
int cancel(const Invocation& invocation, const std::string& number);
int set_breakpoint(const Invocation& invocation, const std::string& id, const std::string& state);
int set(const Invocation& invocation, const std::vector<std::string>& assignments);
int action(const Invocation& invocation, const std::string& id, const std::string& argument);

int reduce(const Invocation& invocation, const std::vector<std::string>& ids, const std::string& bins,
           const std::string& range);

int check(const Invocation& invocation, const std::string& file, const std::string& graph_file);
int describe(const Invocation& invocation);
int write_skeleton(const Invocation& invocation, const skeleton::SkeletonOptions& options);

}  // namespace steer::cli
