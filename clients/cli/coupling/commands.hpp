// The commands for coupled models, after their arguments are parsed. Each returns the exit status, or throws.
// For the main thread.
#pragma once

#include <chrono>
#include <steer/model.hpp>

#include "clients/cli/program/invocation.hpp"

namespace steer::cli {

int check_model(const Invocation& invocation, const std::string& file, std::string_view bytes,
                const std::string& graph_file);

// True if --job names a model and no job. With no name, true if any model is live.
bool means_a_model(const Invocation& invocation);
int model_status(const Invocation& invocation);
int model_top(const Invocation& invocation, std::chrono::milliseconds period, bool once);
int model_log(const Invocation& invocation);
int change_model(const Invocation& invocation, const client::Change& change);

struct ComponentSearch {
  std::vector<std::string> folders;
  std::vector<std::string> words;
  std::string takes;  // units
  std::string gives;
};
int search_components(const Invocation& invocation, const ComponentSearch& search);
// Proposes a model of the components that `search.words` names.
int assemble(const Invocation& invocation, const ComponentSearch& search, const std::string& file, bool replaces);

}  // namespace steer::cli
