#include "clients/cli/program/invocation.hpp"

#include <CLI/CLI.hpp>
#include <atomic>
#include <csignal>
#include <cstdio>

#include "base/duration.hpp"
#include "base/setting.hpp"
#include "base/usage_errors.hpp"
#include "xml-schema/value.hpp"

namespace steer::cli {
namespace {

using base::quote;

std::atomic<bool> interrupted = false;

// The second signal ends the program at once.
void catch_interruptions() {
  struct sigaction action{};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

std::string not_empty(const std::string& text) {
  return base::trim(text).empty() ? "it is empty" : "";
}

}  // namespace

void Invocation::add_job_options(CLI::App& command) {
  command.add_option("--job", job, "The job's name. Default: STEER_JOB, or else the only live job")->type_name("NAME");
  command.add_option("--timeout", timeout, "Give up any wait after this long, and cancel the request")
      ->type_name("SECONDS");
  command.add_flag("--wait", wait, "Wait for the job if it has not started");
  // These options set variables, so that they reach each connection of the command, and the viewer if that is started.
  const auto add_variable_option = [&](const char* name, const char* variable, const char* other, const char* purpose) {
    const auto keep = [=](const std::string& value) {
      unsetenv(other);
      setenv(variable, value.c_str(), 1);
    };
    return command.add_option_function<std::string>(name, keep, purpose)->check(not_empty);
  };
  CLI::Option* login = add_variable_option("--ssh", "STEER_SSH", "STEER_CONTACT",
                                           "Find the job on that host, through ssh. Add :DIR to give its STEER_DIR");
  login->type_name("USER@HOST");
  add_variable_option("--contact", "STEER_CONTACT", "STEER_SSH", "Reach the job by a file from `steer contact`")
      ->type_name("FILE")
      ->excludes(login);
}

void Invocation::add_ensemble_options(CLI::App& command) {
  command.add_flag("--all", all, "Address every live job, or with --job that job and the members of its ensemble");
  command.add_option("--members", members, "With --all: fail unless this many jobs are live, or --wait for them")
      ->type_name("N");
}

void Invocation::add_json_option(CLI::App& command) {
  command.add_flag("--json", json, "Print one JSON value");
}

void Invocation::add_point_option(CLI::App& command) {
  command.add_option("--at", at, "Where to read: NODE:POSITION, a breakpoint or any. Default: between two time steps")
      ->type_name("POINT")
      ->check(not_empty);
}

void Invocation::add_incoherent_options(CLI::App& command) {
  CLI::Option* flag = command.add_flag(
      "--incoherent", incoherent, "What the ranks have now, with no agreement: for a job that has failed or hangs");
  command.add_option("--rank", rank, "Only this rank. Default: all that answer")->type_name("R")->needs(flag);
}

void Invocation::add_trigger_options(CLI::App& command) {
  CLI::Option* condition = command.add_option("--when", when, "Schedule it for when this condition is true")
                               ->type_name("'dt < 1e-9'")
                               ->check(not_empty);
  command.add_option("--every", every, "Evaluate the condition only in the turns that are multiples of this")
      ->type_name("K")
      ->needs(condition);
  command.add_option("--turn", turn, "Schedule it for this turn of an outermost loop")
      ->type_name("[LOOP:]N")
      ->check(not_empty)
      ->excludes(condition);
}

client::Terms Invocation::terms() const {
  return {when, turn,       duration.empty() ? std::nullopt : std::optional(parse_length("--for", duration)),
          note, no_journal, every.empty() ? 1 : parse_whole("--every", every, 1, UINT32_MAX)};
}

client::Snapshot Invocation::take(client::Job& from, const std::vector<std::string>& ids) const {
  if (!incoherent) return from.get(ids, selection());
  const auto one = rank.empty() ? client::every_rank : parse_whole("--rank", rank, 0, client::every_rank - 1);
  return from.get_incoherent(static_cast<std::uint32_t>(one), ids, selection());
}

client::Options Invocation::client_options() const {
  client::Options options{job, wait, std::nullopt, complain, was_interrupted};
  if (!timeout.empty()) options.timeout = std::chrono::duration<double>(parse_seconds("--timeout", timeout));
  catch_interruptions();
  return options;
}

std::string job_or_default(const std::string& name) {
  return name.empty() ? base::environment("STEER_JOB") : name;
}

double parse_number(const std::string& option, std::string_view text) {
  try {
    return std::get<double>(parse_value(text, schema::Type::float64));
  } catch (const base::Error& failure) {
    throw UsageError("{}: {}", option, failure.what());
  }
}

client::Selection::Interval parse_interval(const std::string& option, std::string_view text) {
  if (const auto bounds = base::split(text, ':'); bounds.size() == 2) {
    const client::Selection::Interval interval{parse_number(option, bounds[0]), parse_number(option, bounds[1])};
    if (interval.low < interval.high) return interval;
  }
  throw UsageError("{} cannot be {}. Give LOW:HIGH, with LOW below HIGH.", option, quote(text));
}

double parse_seconds(const std::string& option, const std::string& text) {
  const double seconds = parse_number(option, text);
  if (seconds <= 0) throw UsageError("{} cannot be {}. Give seconds, above 0.", option, text);
  return seconds;
}

client::Seconds parse_length(const std::string& option, const std::string& text) {
  try {
    const base::Duration length = base::parse_duration(text);
    if (length.count() == 0) throw base::Error("{} is no time. Give more.", quote(text));
    return length;
  } catch (const base::Error& failure) {
    throw UsageError("{}: {}", option, failure.what());
  }
}

std::uint64_t parse_whole(const std::string& option, const std::string& text, std::uint64_t least, std::uint64_t most) {
  const auto count = base::parse_count(base::trim(text));
  if (count && *count >= least && *count <= most) return *count;
  throw UsageError("{} cannot be {}. Give a whole number from {}{}.", option, quote(text), least,
                   most >= UINT32_MAX ? "" : base::format(" to {}", most));
}

bool was_interrupted() {
  return interrupted;
}

int run_program(CLI::App& app, int argc, char** argv, const std::function<int()>& command) {
  try {
    base::use_plain_help(app);
    app.parse(argc, argv);
    const int status = command();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      throw base::Error("cannot write the output: {}.", base::system_message(errno));
    return status;
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    complain(base::explain_usage_error(app, error));
    return 2;
  } catch (const UsageError& error) {
    complain(error.what());
    return 2;
  } catch (const std::exception& error) {
    complain(error.what());
    return 1;
  }
}

void print(std::string_view line) {
  std::puts(base::printable(line).c_str());
}

void complain(std::string_view message) {
  std::fflush(stdout);
  std::fputs(("steer: " + base::printable(message) + "\n").c_str(), stderr);
}

}  // namespace steer::cli
