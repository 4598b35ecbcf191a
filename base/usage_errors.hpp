// Puts the help and the errors of CLI11 into plain words. Only programs include this file. For the main thread.
#pragma once

#include <CLI/CLI.hpp>

#include "base/text.hpp"

namespace steer::base {

// Shows what an option takes, and leaves out CLI11's remarks on types and on other options.
inline void use_plain_help(CLI::App& app) {
  struct PlainHelp : CLI::Formatter {
    std::string make_option_opts(const CLI::Option* option) const override {
      return option->get_type_size() == 0 || option->get_positional() ? "" : " " + option->get_type_name();
    }
  };
  app.formatter(std::make_shared<PlainHelp>());
  for (CLI::App* command : app.get_subcommands({})) use_plain_help(*command);
}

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
    if (!nearest_spelling(name, options).empty())
      return base::format("no option is called {}. {}", quote(name), suggest(name, options));
  }
  const std::string command = app.get_subcommands().empty() ? "" : " " + app.get_subcommands().front()->get_name();
  std::string problem = error.what();
  if (!parser.remaining().empty())
    problem = quote(parser.remaining().front()) + " is not an option or an argument here";
  if (dynamic_cast<const CLI::ArgumentMismatch*>(&error) != nullptr) {
    const std::string name = problem.substr(0, problem.find_first_of(": "));
    if (const CLI::Option* option = parser.get_option_no_throw(name); option != nullptr && option->get_type_size() != 0)
      problem = name + (option->count() > 1 ? " is given more than once" : " needs a value");
  }
  return base::format("{}. See `{}{} --help`.", problem, app.get_name(), command);
}

}  // namespace steer::base
