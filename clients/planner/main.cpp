// `steer plan`: its command line, its progress and its files.
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <list>

#include "base/child_process.hpp"
#include "base/clock.hpp"
#include "clients/cli/program/invocation.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/planner/answer/forms.hpp"
#include "clients/planner/engine/engine.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"
#include "clients/planner/plan/scaling.hpp"
#include "xml-schema/reading/element.hpp"

namespace steer::planner {
namespace {

using base::Clock;
using base::Error;
using base::quote;
using cli::UsageError;

constexpr std::size_t largest_plan = std::size_t{4} << 20;

struct PlanOptions {
  std::string file;
  std::vector<std::string> outputs;
  std::string jobs;
  bool json = false;
  bool csv = false;
  bool calibrate = false;
};

// On a terminal, progress is one line that is erased at the end. Elsewhere it is a line every few seconds.
class RunProgress {
 public:
  RunProgress(std::size_t count, const char* purpose) : count_(count), purpose_(purpose) { (*this)(0); }
  RunProgress(const RunProgress&) = delete;
  RunProgress& operator=(const RunProgress&) = delete;
  ~RunProgress() { std::fputs(is_terminal_ ? "\r\033[K" : "", stderr); }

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

RunFunction runner_for(const std::string& file, std::size_t width) {
  return [=](const std::vector<Scenario>& scenarios, const std::vector<std::string>& names, const char* purpose) {
    RunProgress progress(scenarios.size(), purpose);
    const std::vector<WorkerReport> reports = run_workers(
        scenarios.size(), width, [&](std::size_t index, const auto& scratch) { simulate(scenarios[index], scratch); },
        std::ref(progress));
    for (std::size_t index = 0; index < reports.size(); ++index) {
      if (reports[index].has_failed)
        throw Error("{}:{}: in the run for \"{}\", {}", file, scenarios[index].simulation.line, names[index],
                    reports[index].text);
    }
    std::vector<RunOutcome> outcomes(reports.size());
    std::ranges::transform(reports, outcomes.begin(),
                           [](const WorkerReport& report) { return Marshal::unpack<RunOutcome>(report.text); });
    return outcomes;
  };
}

std::string extension_of(const std::string& name) {
  return base::lower(std::filesystem::path(name).extension().string());
}

// The outputs are checked before the runs, which may take long.
void check_output(const std::string& name, const std::string& plan_file, const PlanFile& plan) {
  const auto is_it = [&](const std::string& input) {
    std::error_code ignored;
    return std::filesystem::equivalent(input, name, ignored);
  };
  if (is_it(plan_file) || std::ranges::any_of(plan.files, is_it))
    throw UsageError("the plan reads {}, which the answer would replace. Give another name.", quote(name));
  const cli::OutputFile can_be_written(name);
}

int plan(const PlanOptions& options) {
  if (options.file.empty()) throw UsageError("give a plan, as in `steer plan plan.xml`, or --calibrate.");
  const std::size_t width = options.jobs.empty() ? usable_cores() : cli::parse_whole("--jobs", options.jobs, 1, 4096);
  for (const std::string& name : options.outputs) {
    const std::string extension = extension_of(name);
    if (extension != ".html" && extension != ".json" && extension != ".csv")
      throw UsageError("{} does not say its format. End its name with .html, .json or .csv.", quote(name));
  }
  const std::string bytes = base::read_file(options.file, largest_plan);
  const PlanReading reading = read_plan(bytes, options.file, read_hosts);
  for (const schema::Diagnostic& diagnostic : reading.diagnostics)
    std::fputs((to_text(diagnostic, options.file) + "\n").c_str(), stderr);
  if (!reading.plan) return 1;
  const Sweep sweep = sweep_of(*reading.plan);
  for (const std::string& name : options.outputs) check_output(name, options.file, *reading.plan);

  PlanAnswer answer = answer_of(sweep, runner_for(options.file, width));
  if (const auto& scaling = reading.plan->base.simulation.scaling) answer.notes.push_back(scaling->describe());
  for (const std::string& note : answer.notes) cli::complain("note: " + note);
  std::list<cli::OutputFile> outputs;
  for (const std::string& name : options.outputs) {
    const std::string extension = extension_of(name);
    outputs.emplace_back(name).write(extension == ".html"
                                         ? to_html(answer, options.file, schema::XmlDocument(bytes).source().text())
                                     : extension == ".json" ? to_json(answer)
                                                            : to_csv(answer));
  }
  for (cli::OutputFile& output : outputs) output.commit();
  if (options.json || options.csv)
    return std::fputs((options.json ? to_json(answer) : to_csv(answer)).c_str(), stdout), 0;
  for (const std::string& line : to_lines(answer)) cli::print(line);
  for (const std::string& name : options.outputs) cli::print("saved as " + name);
  return 0;
}

// SimGrid also defines MPI's symbols. So calibration, which needs the real MPI, is a separate program.
[[noreturn]] void calibrate(const PlanOptions& options) {
  if (!options.file.empty() || options.outputs.size() > 1 || options.json || options.csv || !options.jobs.empty())
    throw UsageError(
        "--calibrate takes only one -o FILE.xml. Name that in the plan, as <platform file=\"FILE.xml\"/>.");
  for (const std::string& name : options.outputs) {
    if (extension_of(name) != ".xml") throw UsageError("{} would hold XML. End its name with .xml.", quote(name));
    if (std::filesystem::is_regular_file(name) &&
        !base::read_file(name, SIZE_MAX).starts_with("<platform version=\"1\""))
      throw UsageError("{} exists, and is no calibration. Give another name.", quote(name));
  }
  const std::string program = base::sibling_program("steer-calibrate");
  execl(program.c_str(), program.c_str(), options.outputs.empty() ? nullptr : options.outputs[0].c_str(), nullptr);
  const int cause = errno;
  throw Error("cannot start {}: {}. Install Steer again.", quote(program), base::system_message(cause));
}

}  // namespace
}  // namespace steer::planner

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): only a fault in the table of options throws
  steer::planner::PlanOptions options;
  CLI::App app("Predict how many cores an analysis should have, where, and how often", "steer plan");
  app.add_option("FILE", options.file, "The plan, in XML");
  app.add_option("-o,--output", options.outputs, "Save the answer as .html, .json or .csv. It may be repeated")
      ->type_name("FILE")
      ->allow_extra_args(false);
  CLI::Option* json = app.add_flag("--json", options.json, "Print it as JSON");
  app.add_flag("--csv", options.csv, "Print it as CSV")->excludes(json);
  app.add_option("--jobs", options.jobs, "How many placements to simulate at once. Default: one on each core")
      ->type_name("N");
  app.add_flag("--calibrate", options.calibrate,
               "Measure this machine, or under mpirun its allocation, and print a <platform>");
  app.footer("Example: steer plan plan.xml -o report.html");
  return steer::cli::run_program(app, argc, argv, [&] {
    if (options.calibrate) steer::planner::calibrate(options);
    return steer::planner::plan(options);
  });
}
