// The command lines of `steer run`, `steer model`, `steer components` and `steer assemble`.
#include <algorithm>

#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/coupling/launcher/run.hpp"
#include "clients/library/transformed.hpp"

namespace steer::cli {
namespace {

using Verb = client::Change::Verb;

// The first verbs are in the order of client::Change::Verb. The last two change nothing.
constexpr std::array<std::pair<std::string_view, std::string_view>, 13> verbs{
    {{"connect", "OUTPUT INPUT"},
     {"disconnect", "OUTPUT INPUT"},
     {"publish", "OUTPUT TOPIC"},
     {"unpublish", "OUTPUT TOPIC"},
     {"subscribe", "INPUT TOPIC"},
     {"unsubscribe", "INPUT TOPIC"},
     {"policy", "COMPONENT regulating|constrained|both|neither"},
     {"start", "COMPONENT"},
     {"stop", "[COMPONENT]"},
     {"join", "COMPONENT"},
     {"resign", "COMPONENT"},
     {"status", ""},
     {"log", ""}}};

int model(const Invocation& invocation, const std::string& word, client::Change change) {
  const auto names = client::transformed(verbs, [](const auto& verb) { return std::string(verb.first); });
  const auto index = std::ranges::find(names, word) - names.begin();
  if (index == std::ssize(names))
    throw UsageError("`steer model` has no {}. {}", base::quote(word), base::suggest(word, names));
  const std::string_view form = verbs.at(index).second;
  const auto wanted = form.empty() ? 0 : 1 + std::ranges::count(form, ' ');
  const int given = !change.object.empty() ? 2 : !change.subject.empty() ? 1 : 0;
  if (given > wanted || (given < wanted && !form.starts_with('[')))
    throw UsageError("write it as `steer model {}{}{}`.", word, form.empty() ? "" : " ", form);
  change.verb = static_cast<Verb>(index);
  const auto allow = [&](const char* option, bool is_given, std::initializer_list<Verb> fitting) {
    if (is_given && std::ranges::count(fitting, change.verb) == 0)
      throw UsageError("`steer model {}` does not take {}. Leave it out.", word, option);
  };
  allow("--filter", !change.filters.empty(), {Verb::connect, Verb::publish, Verb::subscribe});
  allow("--buffer", !change.buffer.empty(), {Verb::connect, Verb::subscribe});
  allow("--lookahead", !change.lookahead.empty(), {Verb::policy});
  if (form.empty()) return word == "log" ? model_log(invocation) : model_status(invocation);
  return change_model(invocation, change);
}

void add_model_command(CommandLine& line) {
  const auto word = std::make_shared<std::string>();
  const auto change = std::make_shared<client::Change>();
  CLI::App& parser = line.add("model", "See a running model, or rewire it. --job names the model",
                              "model connect reach.level gate.level",
                              [&line, word, change] { return model(line.invocation, *word, *change); });
  const auto forms = client::transformed(
      verbs, [](const auto& verb) { return std::string(base::trim(base::format("{} {}", verb.first, verb.second))); });
  parser.add_option("VERB", *word, base::join(forms, "; "))->required();
  parser.add_option("SUBJECT", change->subject, "A component, a set, or a port as COMPONENT.PORT");
  parser.add_option("OBJECT", change->object, "An input, a topic or a policy");
  parser.add_option("--filter", change->filters, "Such as 'scale factor=0.01'. Give it once for each")
      ->type_name("FILTER")
      ->allow_extra_args(false);
  parser.add_option("--buffer", change->buffer, "Of the conduit. Default: 16 MiB")->type_name("SIZE");
  parser.add_option("--lookahead", change->lookahead, "Of a policy. Default: as it is")->type_name("TIME");
  parser.add_option("--note", change->note, "Why, for `steer model log`")->type_name("TEXT");
}

int run(const Invocation& invocation, launcher::RunRequest request) {
  request.joins = request.joins || request.is_agent;
  if (request.joins && request.only.empty()) throw UsageError("--join starts some of a model. Name those with --only.");
  if (request.joins && (!request.assignments.empty() || !request.interface.empty()))
    throw UsageError("--set and --interface are for the `steer run` that has the proxy. Give them there.");
  if (!request.joins && !invocation.job.empty())
    throw UsageError("--job names the model to --join. A run has the name of its model.");
  request.options = invocation.client_options();
  request.spares_output = invocation.json;
  try {
    const launcher::RunSummary report = launcher::run(request);
    if (invocation.json) print_json({{"model", report.model}, {"folder", report.folder}, {"seconds", report.seconds}});
    return 0;
  } catch (const base::Error& failure) {
    if (request.is_agent && std::string_view(failure.what()).find('\n') != std::string_view::npos)
      return 1;  // the `steer run` that started this agent reports the failure
    const char* start = "steer: ";
    for (const std::string_view one : base::split(failure.what(), '\n'))
      std::fputs((std::exchange(start, "") + base::printable(one) + "\n").c_str(), stderr);
    return 1;
  }
}

void add_run_command(CommandLine& line) {
  const auto request = std::make_shared<launcher::RunRequest>();
  CLI::App& parser = line.add("run", "Run a coupled model, or some of it", "run river.xml --set reach.length=500",
                              [&line, request] { return run(line.invocation, *request); });
  parser.get_option("--timeout")->description("End the run after this long, as a failure");
  parser.add_option("MODEL", request->model_file, "The XML file")->required();
  parser.add_option("--set", request->assignments, "In place of the model's setting")
      ->type_name("COMPONENT.ID=VALUE")
      ->allow_extra_args(false);
  parser.add_option("--only", request->only, "Start these components, and let the others join")
      ->type_name("A,B")
      ->delimiter(',')
      ->allow_extra_args(false);
  parser.add_flag("--join", request->joins, "Join the model where it runs, once it does");
  parser
      .add_option("-o,--output", request->output,
                  "For the logs, the journal and the components' own folders. Default: a new one in STEER_DIR")
      ->type_name("FOLDER");
  parser
      .add_option("--launcher", request->launcher, "Starts a component on several ranks. Default: 'mpirun -n {ranks}'")
      ->type_name("COMMAND");
  parser
      .add_option("--interface", request->interface,
                  "On which other hosts reach the model's proxy, as in STEER_INTERFACE")
      ->type_name("LIST");
  parser.add_flag("--label", request->labels, "Start each line of output with its component");
  parser.add_flag("--agent", request->is_agent)->group("");
}

void add_catalogue_commands(CommandLine& line) {
  struct Arguments {
    ComponentSearch search;
    std::string file;
    bool replaces = false;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App& finder =
      line.add("components", "Search folders of descriptions for components", "components water --gives m3/s",
               [&line, given] { return search_components(line.invocation, given->search); });
  finder.add_option("WORD", given->search.words, "Each must be in its id, in what it is about, or in a port");
  finder.add_option("--takes", given->search.takes, "It has an input in these units, or in any that they convert to")
      ->type_name("UNITS");
  finder.add_option("--gives", given->search.gives, "It has such an output")->type_name("UNITS");
  CLI::App& assembler = line.add(
      "assemble", "Propose a model of some components, by matching their ports", "assemble reach gate -o river.xml",
      [&line, given] { return assemble(line.invocation, given->search, given->file, given->replaces); });
  assembler
      .add_option("COMPONENT", given->search.words,
                  "The id of a description, or its file. NAME=ID gives it another name")
      ->required();
  assembler.add_option("-o,--output", given->file, "Save the model. Default: print it")->type_name("FILE");
  assembler.add_flag("--replace", given->replaces, "Overwrite the file if it exists");
  for (CLI::App* parser : {&finder, &assembler}) {
    parser
        ->add_option("--from", given->search.folders,
                     "A folder to search. Default: those of STEER_COMPONENTS, or else this one")
        ->type_name("FOLDER")
        ->allow_extra_args(false);
  }
}

}  // namespace

void add_model_commands(CommandLine& line) {
  line.app.group("Couple programs");
  add_run_command(line);
  add_model_command(line);
  add_catalogue_commands(line);
}

}  // namespace steer::cli
