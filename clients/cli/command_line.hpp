// The table of `steer`'s commands, to which each file adds its own. For the main thread.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <map>
#include <string>

#include "clients/cli/program/invocation.hpp"

namespace steer::cli {

struct CommandLine {
  // Adds a command, with the options that every command has. `command` returns the exit status, or throws.
  CLI::App& add(const std::string& name, const std::string& purpose, const std::string& example,
                std::function<int()> command) {
    CLI::App& parser = *app.add_subcommand(name, purpose);
    parser.footer("Example: steer " + example);
    parser.option_defaults()->group("General options");
    invocation.add_job_options(parser);
    invocation.add_ensemble_options(parser);
    invocation.add_json_option(parser);
    parser.option_defaults()->group(parser.get_help_ptr()->get_group());
    commands[name] = std::move(command);
    return parser;
  }

  CLI::App app{"Watch and steer a running parallel simulation.", "steer"};
  Invocation invocation;
  std::map<std::string, std::function<int()>> commands;
};

void add_get_command(CommandLine& line);
void add_probe_command(CommandLine& line);
void add_record_command(CommandLine& line);
void add_model_commands(CommandLine& line);
// Prints the completions of the last word, one on each line.
void complete(CommandLine& line, const std::vector<std::string>& words);

}  // namespace steer::cli
