// `steer plan`: its command line, its progress and its files.
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <list>

#include "base/files.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/planner/answer/forms.hpp"
#include "clients/planner/engine/engine.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"
#include "clients/planner/plan/scaling.hpp"
#include "xml-schema/element.hpp"

namespace steer::planner {
namespace {

using base::Error;
using base::quote;
using cli::UsageError;
using Clock = std::chrono::steady_clock;

constexpr std::size_t largest_plan = std::size_t{4} << 20;

struct Request {
  std::string file;
  std::vector<std::string> outputs;
  std::string jobs;
  bool json = false;
  bool csv = false;
  bool calibrate = false;
};

// On a terminal it is one line, which is wiped at the end. Elsewhere it is a line every few seconds.
class Progress {
 public:
  Progress(std::size_t count, const char* purpose) : count_(count), purpose_(purpose) { (*this)(0); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { std::fputs(is_terminal_ ? "\r\033[K" : "", stderr); }

  void operator()(std::size_t done) {
    const std::string text = base::format("{} of {} {} done", done, count_, purpose_);
    if (is_terminal_) std::fputs(("\r\033[K" + text).c_str(), stderr);
    if (is_terminal_ || Clock::now() - last_ < std::chrono::seconds(5)) return;
    last_ = Clock::now();
    cli::complain(text);
  }

 private:
  std::size_t count_;
  const char* purpose_;
  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
  Clock::time_point last_ = Clock::now();
};

Runner runner_for(const std::string& file, std::size_t width) {
  return [=](const std::vector<Scenario>& scenarios, const std::vector<std::string>& names, const char* purpose) {
    Progress progress(scenarios.size(), purpose);
    const std::vector<Report> reports = run_workers(
        scenarios.size(), width, [&](std::size_t index, const auto& scratch) { simulate(scenarios[index], scratch); },
        std::ref(progress));
    for (std::size_t index = 0; index < reports.size(); ++index) {
      if (reports[index].has_failed)
        throw Error("{}:{}: in the run for \"{}\", {}", file, scenarios[index].simulation.line, names[index],
                    reports[index].text);
    }
    std::vector<Outcome> outcomes(reports.size());
    std::ranges::transform(reports, outcomes.begin(),
                           [](const Report& report) { return Marshal::unpack<Outcome>(report.text); });
    return outcomes;
  };
}

std::string extension_of(const std::string& name) {
  return base::lower(std::filesystem::path(name).extension().string());
}

// Before the runs, which may take long.
void check_output(const std::string& name, const std::string& plan_file, const Plan& plan) {
  const auto is_it = [&](const std::string& input) {
    std::error_code ignored;
    return std::filesystem::equivalent(input, name, ignored);
  };
  if (is_it(plan_file) || std::ranges::any_of(plan.files, is_it))
    throw UsageError(
        base::format("the plan reads {}, which the answer would replace. Give another name.", quote(name)));
  const cli::OutputFile can_be_written(name);
}

int plan(const Request& request) {
  if (request.file.empty()) throw UsageError("give a plan, as in `steer plan plan.xml`, or --calibrate.");
  const std::size_t width = request.jobs.empty() ? usable_cores() : cli::parse_whole("--jobs", request.jobs, 1, 4096);
  for (const std::string& name : request.outputs) {
    const std::string extension = extension_of(name);
    if (extension != ".html" && extension != ".json" && extension != ".csv")
      throw UsageError(
          base::format("{} does not say its format. End its name with .html, .json or .csv.", quote(name)));
  }
  const std::string bytes = base::read_file(request.file, largest_plan);
  const PlanReading reading = read_plan(bytes, request.file, survey);
  for (const schema::Diagnostic& diagnostic : reading.diagnostics)
    std::fputs((to_text(diagnostic, request.file) + "\n").c_str(), stderr);
  if (!reading.plan) return 1;
  const Sweep sweep = sweep_of(*reading.plan);
  for (const std::string& name : request.outputs) check_output(name, request.file, *reading.plan);

  Answer answer = answer_of(sweep, runner_for(request.file, width));
  if (const auto& scaling = reading.plan->base.simulation.scaling) answer.notes.push_back(scaling->describe());
  for (const std::string& note : answer.notes) cli::complain("note: " + note);
  std::list<cli::OutputFile> outputs;
  for (const std::string& name : request.outputs) {
    const std::string extension = extension_of(name);
    outputs.emplace_back(name).write(extension == ".html"
                                         ? to_html(answer, request.file, schema::Document(bytes).source().text())
                                     : extension == ".json" ? to_json(answer)
                                                            : to_csv(answer));
  }
  for (cli::OutputFile& output : outputs) output.commit();
  if (request.json || request.csv)
    return std::fputs((request.json ? to_json(answer) : to_csv(answer)).c_str(), stdout), 0;
  for (const std::string& line : to_lines(answer)) cli::print(line);
  for (const std::string& name : request.outputs) cli::print("saved as " + name);
  return 0;
}

// SimGrid has MPI's names too, so what needs the real one is a program of its own.
[[noreturn]] void calibrate(const Request& request) {
  if (!request.file.empty() || request.outputs.size() > 1 || request.json || request.csv || !request.jobs.empty())
    throw UsageError(
        "--calibrate takes only one -o FILE.xml. Name that in the plan, as <platform file=\"FILE.xml\"/>.");
  for (const std::string& name : request.outputs) {
    if (extension_of(name) != ".xml")
      throw UsageError(base::format("{} would hold XML. End its name with .xml.", quote(name)));
    if (std::filesystem::is_regular_file(name) &&
        !base::read_file(name, SIZE_MAX).starts_with("<platform version=\"1\""))
      throw UsageError(base::format("{} exists, and is no calibration. Give another name.", quote(name)));
  }
  const std::string program = std::filesystem::read_symlink("/proc/self/exe").replace_filename("steer-calibrate");
  execl(program.c_str(), program.c_str(), request.outputs.empty() ? nullptr : request.outputs[0].c_str(), nullptr);
  const int cause = errno;
  throw Error("cannot start {}: {}. Install Steer again.", quote(program), base::system_message(cause));
}

}  // namespace
}  // namespace steer::planner

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only a fault in the table of options throws
  steer::planner::Request request;
  CLI::App app("Predict how many cores an analysis should have, where, and how often", "steer plan");
  app.add_option("FILE", request.file, "The plan, in XML");
  app.add_option("-o,--output", request.outputs, "Save the answer as .html, .json or .csv. It may be repeated")
      ->type_name("FILE")
      ->allow_extra_args(false);
  CLI::Option* json = app.add_flag("--json", request.json, "Print it as JSON");
  app.add_flag("--csv", request.csv, "Print it as CSV")->excludes(json);
  app.add_option("--jobs", request.jobs, "How many placements to simulate at once. Default: one on each core")
      ->type_name("N");
  app.add_flag("--calibrate", request.calibrate,
               "Measure this machine, or under mpirun its allocation, and print a <platform>");
  app.footer("Example: steer plan plan.xml -o report.html");
  return steer::cli::run_program(app, argc, argv, [&] {
    if (request.calibrate) steer::planner::calibrate(request);
    return steer::planner::plan(request);
  });
}
