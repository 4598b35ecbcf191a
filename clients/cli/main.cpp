// The `steer` program: it declares the commands and their options, and runs the command that was given.
#include <unistd.h>

#include <CLI/CLI.hpp>

#include "base/child_process.hpp"
#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/console/commands.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/ensemble.hpp"

namespace steer::cli {
namespace {

constexpr const char* point_help =
    "NODE:POSITION (begin, iterate or end), a breakpoint's id, or 'any' for the very next point. Default: the next "
    "whole time step";

// The advice for a command that does not take --all. It is empty for a command that does.
std::string instead_of_all(const std::string& command) {
  if (command == "top") return "Pick a job with --job, or run `steer status --all`.";
  if (command == "view") return "Pick a job with --job.";
  if (command == "cancel") return "Each job numbers its own requests: see `steer pending --all`, and give --job.";
  if (command == "model") return "Pick a model with --job.";
  if (command == "check" || command == "skeleton" || command == "run" || command == "components" ||
      command == "assemble" || command == "plan")
    return "It reads a file, and no job.";
  return "";
}

// `view` and `plan` are separate programs, so that the other commands do not load VTK or SimGrid.
[[noreturn]] void exec_program(const std::string& command, const Invocation& invocation,
                               std::vector<std::string> words) {
  const std::string program = base::sibling_program("steer-" + command);
  if (!invocation.job.empty()) words.insert(words.begin(), {"--job", invocation.job});
  if (!invocation.timeout.empty()) words.insert(words.begin(), {"--timeout", invocation.timeout});
  if (invocation.wait) words.insert(words.begin(), "--wait");
  if (invocation.json) words.insert(words.begin(), "--json");
  words.insert(words.begin(), program);
  execv(program.c_str(), base::pointers_to(words).data());
  const std::string cause = base::system_message(errno);
  if (command == "plan")
    throw base::Error(
        "cannot start the planner {}: {}. Install the package steer-planner, or build Steer with SimGrid.",
        base::quote(program), cause);
  throw base::Error(
      "cannot start the viewer {}: {}. Install the package steer-viewer, or build Steer with VTK 9, or save the field "
      "with `steer get -o`.",
      base::quote(program), cause);
}

class SteerProgram : CommandLine {
 public:
  SteerProgram() {
    app.require_subcommand(1);
    app.set_version_flag("--version", "steer " STEER_VERSION);
    app.footer(
        "Options may follow the command, and `steer COMMAND --help` has more.\nJobs are found in STEER_DIR (default "
        "~/.steer). "
        "Exit status: 0 done, 1 failed, 2 wrong usage.");
    invocation.add_job_options(app);
    invocation.add_ensemble_options(app);
    invocation.add_json_option(app);
    // A command inherits the group that `app` has when the command is added. The help lists them in this order.
    add_finding_commands();
    add_watching_commands();
    add_reading_commands();
    add_steering_commands();
    add_preparing_commands();
    add_model_commands(*this);
    for (CLI::App* command : app.get_subcommands({})) {
      if (command->get_prefix_command() || instead_of_all(command->get_name()).empty()) continue;
      for (const char* option : {"--all", "--members"}) command->get_option(option)->group("");  // hides it in the help
    }
  }

  int run(int argc, char** argv) {
    if (argc > 2 && std::string_view(argv[1]) == "--complete") return complete(*this, {argv + 2, argv + argc}), 0;
    if (argc > 1 && std::string_view(argv[1]) == "stop") {  // the nearest spelling is `top`, which is not what is meant
      complain("no command is called \"stop\". `steer pause` holds a job. End it as you would without Steer.");
      return 2;
    }
    return run_program(app, argc, argv, [&] { return dispatch(*app.get_subcommands().front()); });
  }

 private:
  void add_external_command(const std::string& name, const std::string& summary) {
    CLI::App* parser = app.add_subcommand(name, summary);
    parser->prefix_command()->set_help_flag();
    commands[name] = [this, name, parser]() -> int { exec_program(name, invocation, parser->remaining()); };
  }

  int dispatch(CLI::App& parser) {
    const std::string& name = parser.get_name();
    const std::string instead = instead_of_all(name);
    const bool all = invocation.all || std::ranges::count(parser.remaining(), "--all") != 0;
    if (all && !instead.empty()) throw UsageError("`steer {}` does not take --all. {}", name, instead);
    if (!all && !invocation.members.empty()) throw UsageError("--members counts the jobs of --all. Add that.");
    if (all && name == "log" && parser.count("FILE") != 0)
      throw UsageError("--all is for live jobs, and a journal is of one job. Leave out one of the two.");
    if (all && name != "list") return dispatch_to_all(parser);
    try {
      return commands.at(name)();
    } catch (const client::Error& failure) {
      if (failure.kind() != client::Error::Kind::no_job || !instead.empty()) throw;
      const std::size_t members = members_of(invocation.job).size();
      if (members < 2) throw;
      throw base::Error("{} --all addresses all {}{}.", failure.what(), members,
                        invocation.job.empty() ? "" : " members of " + base::quote(invocation.job));
    }
  }

  int dispatch_to_all(CLI::App& parser) {
    const auto path_for = [&](const char* name, const std::string& job) {
      const CLI::Option* option = parser.get_option_no_throw(name);
      const std::string path = option == nullptr || option->empty() ? "" : option->results().back();
      if (path.empty()) return std::string();
      return parser.get_name() == "record" ? member_folder(path, job) : member_file(path, job);
    };
    const auto run_for = [&](const std::string& job) {
      invocation.job = job;
      invocation.wait = false;  // a member that has ended will not start again
      for (const char* name : {"--output", "--trace"}) {
        const std::string path = path_for(name, job);
        if (path.empty()) continue;
        CLI::Option& option = *parser.get_option(name);
        option.clear();
        option.add_result(path)->run_callback();
      }
      return commands.at(parser.get_name())();
    };
    return run_on_all(invocation,
                      {parser.get_name(), run_for, [&](const std::string& job) { return path_for("--output", job); }});
  }

  void add_finding_commands() {
    app.group("Find a job");
    add("list", "List the live jobs", "list --json", [&] { return list(invocation); });
    add("describe", "List a live job's graph, data and interactions", "describe --json",
        [&] { return describe(invocation); });
    CLI::App& exporter =
        add("contact", "Export the job's contact file, for --contact", "contact --read-only -o heat.contact",
            [&] { return export_contact(invocation, file_, export_); });
    exporter.add_option("-o,--output", file_, "Save it in a file that only you can read. Default: print it")
        ->type_name("FILE");
    exporter.add_flag("--read-only", export_.read_only,
                      "With it, others can watch the job, but cannot change or pause it");
    exporter.add_option("--via", export_.via, "Where its holder reaches the job's port, if that is forwarded")
        ->type_name("HOST:PORT");
  }

  void add_watching_commands() {
    app.group("Watch a job");
    add("status", "Say whether the job runs, and where its slowest process is", "status --job heat",
        [&] { return status(invocation); });
    CLI::App& page =
        add("top", "Show a live page of a job's ranks, scalars and requests, or of a model", "top --interval 2", [&] {
          using std::chrono::milliseconds;
          const auto period =
              std::max(milliseconds(20), duration_cast<milliseconds>(parse_length("--interval", interval_)));
          return means_a_model(invocation) ? model_top(invocation, period, once_) : top(invocation, period, once_);
        });
    page.add_option("--interval", interval_, "The time between two updates. Default: 0.5")->type_name("SECONDS");
    page.add_flag("--once", once_, "Print the page after one interval, and exit, as it does with no terminal");
    CLI::App& profiler =
        add("profile", "Time each task on each rank, for whole turns",
            "profile --turns 100 -o profile.json --trace trace.json", [&] { return profile(invocation, profile_); });
    profiler.add_option("--turns", profile_.turns, "Of an outermost loop")->type_name("N");
    profiler.add_option("--for", profile_.duration, "For this long, and on to the end of that turn. Default: 5s")
        ->type_name("30s");
    profiler.add_option("-o,--output", profile_.output, "Save each rank's times, calls and published bytes")
        ->type_name("FILE.json");
    profiler.add_option("--trace", profile_.trace, "Save a trace, which Perfetto opens")->type_name("FILE.json");
    add("log", "Show who changed what and when", "log --job heat", [&] {
      return show_log(invocation, file_);
    }).add_option("FILE", file_, "A journal. Default: the live job's, or else the latest in STEER_DIR");
    add("pending", "List the requests that have not fired yet", "pending", [&] { return list_pending(invocation); });
  }

  void add_reading_commands() {
    app.group("Read data");
    add_get_command(*this);
    CLI::App& reducer =
        add("reduce", "Compute the range, sum, mean and histogram of data on the ranks",
            "reduce temperature --bins 8 --range 20:100", [&] { return reduce(invocation, ids_, word_, range_); });
    reducer.add_option("ID", ids_, "Data or groups")->required();
    reducer.add_option("--bins", word_, "Of a histogram")->type_name("N");
    reducer.add_option("--range", range_, "That its bins span")->type_name("LOW:HIGH");
    invocation.add_selection_options(reducer);
    invocation.add_point_option(reducer);
    invocation.add_column_options(reducer);
    invocation.add_definition_option(reducer);
    add_probe_command(*this);
    add_record_command(*this);
    add_external_command("view", "Show and steer a live job in a window, play a recording, or save pictures");
  }

  void add_steering_commands() {
    app.group("Steer a job");
    CLI::App& writer = add("set", "Write scalars and fields, all at one place on every process",
                           "set diffusivity=0.1 temperature=@start.npy", [&] { return set(invocation, ids_); });
    writer.add_option("ASSIGNMENT", ids_, "ID=VALUE for a scalar, or ID=@FILE.npy for a field")->required();
    writer
        .add_option("--region", invocation.region, "The part of each field that its file replaces. Default: the whole")
        ->type_name("0:64,8:16");
    CLI::App& runner = add("action", "Run an action at one place on every process", "action reheat 250",
                           [&] { return action(invocation, id_, word_); });
    runner.add_option("ID", id_, "The action")->required();
    runner.add_option("ARGUMENT", word_, "Text for its callback. Put -- before one that starts with a dash");
    for (CLI::App* mutator : {&writer, &runner}) {
      invocation.add_trigger_options(*mutator);
      mutator->add_option("--note", invocation.note, "Why, for `steer log`")->type_name("TEXT");
      mutator->add_flag("--no-journal", invocation.no_journal, "Go ahead even if the journal cannot be written");
    }
    CLI::App& pauser = add("pause", "Stop every process at one place", "pause --when 'dt < 1e-9' --for 10m",
                           [&] { return pause(invocation, at_); });
    CLI::App& stepper = add("step", "Go on from a pause, and pause again at the next such point", "step --at any",
                            [&] { return step(invocation, at_); });
    for (CLI::App* holder : {&pauser, &stepper}) {
      holder->add_option("--at", at_, point_help)->type_name("POINT");
      holder->add_option("--for", invocation.duration, "The job resumes by itself after this long")->type_name("10m");
    }
    invocation.add_trigger_options(pauser);
    add("resume", "End a pause", "resume", [&] { return resume(invocation); });
    CLI::App& breakpoint = add("break", "Turn a breakpoint on (down) or off (up). The job pauses at one that is on",
                               "break checked down", [&] { return set_breakpoint(invocation, id_, word_); });
    breakpoint.add_option("ID", id_, "The breakpoint")->required();
    breakpoint.add_option("STATE", word_, "up or down. Putting it up does not resume the job")->required();
    add("cancel", "Withdraw a pending request, whoever made it", "cancel 12", [&] { return cancel(invocation, word_); })
        .add_option("NUMBER", word_, "As `steer pending` lists it")
        ->required();
  }

  void add_preparing_commands() {
    app.group("Prepare a program");
    CLI::App& checker = add("check", "Check a description or a model, and print what it says", "check heat.xml",
                            [&] { return check(invocation, file_, word_); });
    checker.add_option("FILE", file_, "The XML file")->required();
    checker.add_option("--dot", word_, "Save a model's graph for Graphviz, or print it with -")->type_name("FILE");
    CLI::App& parser = add("skeleton", "Turn a description into an annotated program that can be steered as it is",
                           "skeleton heat.xml -o heat.f90", [&] { return write_skeleton(invocation, skeleton_); });
    parser.add_option("FILE", skeleton_.file, "The XML file")->required();
    parser.add_option("-o,--output", skeleton_.output, "Save it as .c, .cpp, .f90 or .py. Default: print it")
        ->type_name("FILE");
    parser.add_option("--language", skeleton_.language, "Default: by the name that -o gives, or else c")
        ->type_name("c|c++|fortran|python");
    parser.add_flag("--serial", skeleton_.serial, "For one process, with no MPI");
    parser.add_flag("--embed", skeleton_.embed, "Keep the description in the program, as a string");
    parser.add_flag("--replace", skeleton_.replace, "Overwrite the file if it exists");
    add_external_command("plan", "Predict how many cores an analysis should have, where, and how often");
  }

  skeleton::SkeletonOptions skeleton_;
  ProfileArguments profile_;
  client::Export export_;
  std::string interval_ = "0.5";
  bool once_ = false;
  std::vector<std::string> ids_;
  std::string id_;
  std::string word_;
  std::string at_;
  std::string range_;
  std::string file_;
};

}  // namespace
}  // namespace steer::cli

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only a fault in the table of options throws
  return steer::cli::SteerProgram().run(argc, argv);
}
