// Turns the errors of CLI11 into messages for the user. Only programs include this file. For the main thread.
#pragma once

#include <CLI/CLI.hpp>

#include "base/text.hpp"

namespace steer::base {

// CLI11 only says that a command is required, even where one was misspelt.
inline std::string explain_usage_error(const CLI::App& app, const CLI::ParseError& error) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  const std::vector<std::string> rest = app.remaining();
  if (!names.empty() && app.get_subcommands().empty() && !rest.empty() && !rest.front().starts_with('-')) {
    return base::format("no command is called {}. {}", quote(rest.front()), suggest(rest.front(), names));
  }
  const CLI::App& parser = app.get_subcommands().empty() ? app : *app.get_subcommands().front();
  std::vector<std::string> options;
  for (const CLI::Option* option : parser.get_options()) {
    for (const std::string& name : option->get_lnames()) options.push_back("--" + name);
  }
  for (const std::string& word : parser.remaining()) {
    const std::string name = word.substr(0, word.find('='));
    if (name.size() <= 2 || !name.starts_with("--")) continue;
    if (const std::string remedy = suggest(name, options); remedy.starts_with("Did you"))
      return base::format("no option is called {}. {}", quote(name), remedy);
  }
  const std::string command = app.get_subcommands().empty() ? "" : " " + app.get_subcommands().front()->get_name();
  std::string problem = error.what();
  if (!parser.remaining().empty())
    problem = quote(parser.remaining().front()) + " is not an option or an argument here";
  if (const std::size_t colon = problem.find(": 1 required "); colon != std::string::npos)
    problem = problem.substr(0, colon) + " needs a value";
  return base::format("{}. See `{}{} --help`.", problem, app.get_name(), command);
}

}  // namespace steer::base
