#include "clients/cli/ensemble.hpp"

#include <algorithm>
#include <filesystem>
#include <thread>
#include <utility>

#include "base/text.hpp"
#include "clients/cli/fan_out.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/library/transformed.hpp"

namespace steer::cli {
namespace {

using namespace std::chrono_literals;
using base::quote;

constexpr std::string_view digits = "0123456789";

bool is_member(std::string_view job, std::string_view name) {
  if (!job.starts_with(name)) return false;
  const std::string_view rest = job.substr(name.size());
  return name.empty() || rest.empty() || rest.starts_with('.') ||
         (rest.size() > 1 && rest.starts_with('-') && rest.find_first_not_of(digits, 1) == std::string_view::npos);
}

// Pads each number in the name to one width, so that `run.2` sorts before `run.10`.
std::string sorting_key(std::string_view name) {
  std::string key;
  while (!name.empty()) {
    const std::string_view number = name.substr(0, name.find_first_not_of(digits));
    key += number.empty() ? std::string(1, name.front()) : base::format("{:0>32}", number);
    name.remove_prefix(std::max<std::size_t>(number.size(), 1));
  }
  return key;
}

// Escapes the job's name as in a URL, so that different names stay different.
std::string file_word(std::string_view job, bool keep_dots) {
  constexpr std::size_t longest = 120;
  std::string word;
  for (std::string_view rest = job; !rest.empty();) {
    if (word.size() > longest) return base::format("{}~{}", word, base::hexadecimal(base::digest_of(job)));
    const auto byte = static_cast<unsigned char>(rest.front());
    const std::size_t length = std::max<std::size_t>(base::character_length(rest), 1);
    const bool is_inner_mark = !word.empty() && (byte == '-' || (byte == '.' && keep_dots));
    const bool is_safe = length > 1 || std::isalnum(byte) != 0 || byte == '_' || is_inner_mark;
    word += is_safe ? std::string(rest.substr(0, length)) : base::format("%{:02X}", byte);
    rest.remove_prefix(length);
  }
  return word;
}

std::vector<std::string> find_members(const Invocation& invocation) {
  const std::uint64_t least =
      invocation.members.empty() ? 1 : parse_whole("--members", invocation.members, 1, UINT32_MAX);
  const client::Options options = invocation.client_options();
  const std::string name = job_or_default(invocation.job);
  const std::string which = name.empty() ? "" : base::format(" of {}", quote(name));
  const auto start = std::chrono::steady_clock::now();
  for (bool has_reported = false;; std::this_thread::sleep_for(50ms)) {
    // A job that cannot be reached does not count as live. It is still addressed, so that its failure is reported.
    std::vector<client::JobInfo> members = members_of(name);
    std::vector<std::string> all = client::transformed(members, &client::JobInfo::name);
    std::erase_if(members, [](const client::JobInfo& job) { return job.state == client::JobInfo::State::unreachable; });
    const std::vector<std::string> jobs = client::transformed(members, &client::JobInfo::name);
    if (jobs.size() >= least || (!all.empty() && !invocation.wait && invocation.members.empty())) return all;
    const auto waited = std::chrono::steady_clock::now() - start;
    if (invocation.wait && !was_interrupted() && !(options.timeout && waited > *options.timeout)) {
      if (waited > 1s && !std::exchange(has_reported, true))
        complain(
            base::format("waiting for {}{} to start.", least == 1 ? "a job" : base::format("{} jobs", least), which));
      continue;
    }
    if (jobs.empty()) {
      throw base::Error("no job{} is live. `steer list` shows the jobs in STEER_DIR, and --wait waits for one.", which);
    }
    throw base::Error("--members asks for {} jobs{}, and the live ones are {}. None was addressed.", least, which,
                      base::enumerate(jobs, "and"));
  }
}

// Prints the outcomes that have arrived and that `shown` does not mark yet.
void show_outcomes(const std::vector<JobOutcome>& outcomes, std::vector<bool>& shown) {
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const JobOutcome& outcome = outcomes[i];
    if (!outcome.status || shown[i]) continue;
    shown[i] = true;
    for (const std::string_view line : base::split(outcome.output, '\n')) {
      if (!line.empty()) print(base::format("{}: {}", outcome.job, line));
    }
    if (!outcome.error.empty()) complain(base::format("{}: {}", outcome.job, outcome.error));
  }
  std::fflush(stdout);
}

void report_slow_jobs(const std::vector<JobOutcome>& outcomes) {
  std::vector<std::string> slow;
  for (const JobOutcome& outcome : outcomes) {
    if (!outcome.status) slow.push_back(quote(outcome.job));
  }
  complain(base::format("{} of {} jobs are done. Ctrl-C gives up on {}.", outcomes.size() - slow.size(),
                        outcomes.size(), base::enumerate(slow, "and")));
}

Json to_json(const JobOutcome& outcome, const EnsembleCommand& command) {
  Json json{{"job", outcome.job}};
  const Json own = Json::parse(outcome.output, nullptr, false);
  if (own.is_object()) json.update(own);
  if (own.is_array()) json[command.name] = own;
  if (outcome.status != 0) {
    json["error"] = outcome.error.empty() ? outcome.last_note : outcome.error;
  } else if (const std::string output = command.output(outcome.job); !output.empty()) {
    json["output"] = output;
  }
  return json;
}

}  // namespace

std::vector<client::JobInfo> members_of(const std::string& name) {
  std::vector<client::JobInfo> jobs = client::survey_jobs();
  std::erase_if(jobs, [of = job_or_default(name)](const auto& job) { return !is_member(job.name, of); });
  std::vector<std::string> ended;
  for (const client::JobInfo& job : jobs) {
    if (job.state == client::JobInfo::State::ended) ended.push_back(quote(job.name));
  }
  if (!ended.empty())
    complain(base::format("{} {} ended.", base::enumerate(ended, "and"), ended.size() == 1 ? "has" : "have"));
  std::erase_if(jobs, [](const client::JobInfo& job) { return job.state == client::JobInfo::State::ended; });
  std::ranges::stable_sort(jobs, {}, [](const client::JobInfo& job) { return sorting_key(job.name); });
  return jobs;
}

std::string member_file(const std::string& file, const std::string& job) {
  std::filesystem::path path(file);
  const std::string extension = path.extension();
  return path.replace_filename(
      base::format("{}-{}{}", path.stem().string(), file_word(job, !extension.empty()), extension));
}

std::string member_folder(const std::string& folder, const std::string& job) {
  return std::filesystem::path(folder) / file_word(job, true);
}

int run_on_all(const Invocation& invocation, const EnsembleCommand& command) {
  std::vector<JobOutcome> outcomes;
  for (std::string& job : find_members(invocation)) outcomes.push_back({.job = std::move(job)});
  std::vector<bool> shown(outcomes.size());
  fan_out(outcomes, command.run, [&] {
    if (!invocation.json) show_outcomes(outcomes, shown);
    report_slow_jobs(outcomes);
  });
  if (std::ranges::all_of(outcomes, [](const JobOutcome& outcome) { return outcome.status == 2; }))
    throw UsageError(outcomes.front().error);

  if (invocation.json) {
    Json all = Json::array();
    for (JobOutcome& outcome : outcomes) {
      all.push_back(to_json(outcome, command));
      outcome.output.clear();
    }
    print_json(all);
  }
  show_outcomes(outcomes, shown);
  const auto failed = std::ranges::count_if(outcomes, [](const JobOutcome& outcome) { return outcome.status != 0; });
  if (failed != 0 && outcomes.size() > 1) complain(base::format("{} of {} jobs failed.", failed, outcomes.size()));
  return failed == 0 ? 0 : 1;
}

}  // namespace steer::cli
