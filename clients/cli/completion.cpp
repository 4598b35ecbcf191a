// The candidates that Bash offers: commands, options, and the live job's own ids.
#include "base/child_process.hpp"
#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/ensemble.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::cli {
namespace {

using Words = std::vector<std::string>;

// The command, the option and the job that the words before the last one have named.
struct CompletionContext {
  CLI::App* command = nullptr;
  std::string option;  // the option that takes the last word as its value
  std::string job;
  bool all = false;
  Words operands;
};

// Some commands are separate programs. This adds the options in such a program's help to `command`, so that they are
// completed like the others.
void learn_options(CLI::App& command) try {
  constexpr int timeout_ms = 30000;
  base::Child program({{base::sibling_program("steer-" + command.get_name()), "--help"}},
                      {.streams = {base::parents_stream, base::piped_stream, base::parents_stream}});
  std::string help;
  while (base::read_pipe(program.output, help, timeout_ms)) continue;
  for (const std::string_view line : base::split(help, '\n')) {
    const auto words = base::split(base::trim(line), ' ');
    if (!line.starts_with("  -") || words[0] == "-h,--help") continue;
    const bool has_operand = words.size() > 1 && !words[1].empty();
    has_operand ? command.add_option(std::string(words[0])) : command.add_flag(std::string(words[0]));
  }
} catch (const base::Error&) {  // NOLINT(bugprone-empty-catch): a program that is not installed has no options
}

CompletionContext read_context(CLI::App& app, std::span<const std::string> words) {
  CompletionContext context;
  for (const std::string& word : words) {
    if (const std::string option = std::exchange(context.option, ""); !option.empty()) {
      if (option == "--job") context.job = word;
    } else if (word == "--all") {
      context.all = true;
    } else if (word.starts_with("--job=")) {
      context.job = word.substr(word.find('=') + 1);
    } else if (word.starts_with('-')) {
      const CLI::Option* known = context.command != nullptr ? context.command->get_option_no_throw(word) : nullptr;
      if (known == nullptr) known = app.get_option_no_throw(word);
      if (known != nullptr && known->get_items_expected_max() > 0) context.option = word;
    } else if (context.command != nullptr) {
      context.operands.push_back(word);
    } else if (const auto found = app.get_subcommands([&](CLI::App* command) { return command->get_name() == word; });
               !found.empty()) {
      context.command = found.front();
      if (word == "view" || word == "plan") learn_options(*context.command);
    }
  }
  return context;
}

Words options_of(const CLI::App& command) {
  Words options;
  for (const CLI::Option* option : command.get_options()) {
    if (option->get_group().empty()) continue;  // the help does not show this option either
    for (const std::string& name : option->get_lnames()) options.push_back("--" + name);
  }
  return options;
}

Words values_of(const std::string& option, const schema::Description& description) {
  Words values;
  for (schema::PointId point = 0; option == "--at" && point < description.graph.points().size(); ++point) {
    if (description.graph.point(point).common) values.push_back(description.graph.name_of(point));
  }
  if (option == "--at") values.emplace_back("any");
  for (const schema::Datum& datum : description.data) {
    if (option == "--colour-by" && datum.kind == schema::DatumKind::field) values.push_back(datum.id);
    if ((option == "--when" || option == "--plot") && datum.kind == schema::DatumKind::scalar)
      values.push_back(datum.id);
    for (std::size_t i = 0; (option == "--columns" || option == "--colour-by") && i < datum.columns.size(); ++i)
      values.push_back(datum.columns[i].id);
  }
  return values;
}

Words operands_of(const std::string& command, const Words& given, const schema::Description& description) {
  if (command == "break" && given.size() == 1) return {"up", "down"};
  const bool reads = command == "get" || command == "reduce" || command == "record" || command == "probe";
  Words ids;
  for (const schema::Datum& datum : description.data) {
    if (reads || (command == "view" && given.empty() && datum.kind != schema::DatumKind::scalar))
      ids.push_back(datum.id);
    if (command == "set" && !datum.writing_points.empty()) ids.push_back(datum.id + "=");
  }
  for (const schema::Definition& definition : description.derived) {
    if (reads || (command == "view" && given.empty())) ids.push_back(definition.id);
  }
  for (const schema::Group& group : description.groups) {
    if (reads) ids.push_back(group.id);
  }
  for (const schema::Action& action : description.actions) {
    if (command == "action" && given.empty()) ids.push_back(action.id);
  }
  for (const schema::Node& node : description.graph.nodes()) {
    if (command == "break" && given.empty() && node.kind == schema::NodeKind::breakpoint) ids.push_back(node.id);
  }
  return ids;
}

Words candidates_for(CLI::App& app, const CompletionContext& context, const std::string& word) {
  Words found;
  if (context.option == "--job") {
    for (const client::JobInfo& job : client::list_jobs()) {
      const std::string ensemble = job.name.substr(0, job.name.rfind('.'));
      found.push_back(context.all && !ensemble.empty() ? ensemble : job.name);
    }
    found.erase(std::ranges::unique(found).begin(), found.end());
    return found;
  }
  if (context.option == "--language") return {"c", "c++", "fortran", "python"};
  if (context.option.empty() && word.starts_with('-'))
    return options_of(context.command != nullptr ? *context.command : app);
  if (context.command == nullptr) {
    for (const CLI::App* command : app.get_subcommands({})) found.push_back(command->get_name());
    return context.option.empty() ? found : Words();
  }
  const std::string name = context.all ? members_of(context.job).at(0).name : context.job;
  client::Job job({.job = name, .timeout = std::chrono::seconds(2)});
  if (context.command->get_name() == "cancel" && context.option.empty()) {
    for (const client::PendingRequest& request : job.overview().pending)
      found.push_back(std::to_string(request.number));
    return found;
  }
  const schema::Description description = schema::parse_description(job.description(), "");
  return context.option.empty() ? operands_of(context.command->get_name(), context.operands, description)
                                : values_of(context.option, description);
}

}  // namespace

void complete(CommandLine& line, const std::vector<std::string>& words) try {
  const CompletionContext context = read_context(line.app, std::span(words).first(words.size() - 1));
  for (const std::string& candidate : candidates_for(line.app, context, words.back())) {
    if (candidate.starts_with(words.back())) print(candidate);
  }
} catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): with no job there is nothing to offer
}

}  // namespace steer::cli
