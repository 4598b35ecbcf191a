// The commands that find, control and change a job.
#include <sys/stat.h>

#include <list>
#include <steer/model.hpp>

#include "base/duration.hpp"
#include "base/text.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/ensemble.hpp"
#include "clients/cli/formats/numpy_input.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/cli/program/table.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/transport/address.hpp"

namespace steer::cli {
namespace {

client::Job connect(const Invocation& invocation) {
  return client::Job(invocation.client_options());
}

int report(const Invocation& invocation, const Json& json, const std::string& line) {
  invocation.json ? print_json(json) : print(line);
  return 0;
}

// `done` describes a request that has fired, and `task` describes a request that the job keeps for later.
int report(const Invocation& invocation, const std::string& done, const std::string& task,
           const client::Receipt& receipt) {
  if (receipt.request == 0) return report(invocation, to_json(receipt), done + " at " + receipt.place);
  const std::string job = invocation.all ? " --job " + base::shell_word(invocation.job) : "";
  return report(
      invocation, to_json(receipt),
      base::format("the job will {} {}. `steer cancel {}{}` withdraws that.", task,
                   receipt.place.empty() ? "when " + invocation.when : "in " + receipt.place, receipt.request, job));
}

}  // namespace

int list(const Invocation& invocation) {
  using State = client::JobInfo::State;
  constexpr std::size_t most_ended_shown = 10;
  std::vector<client::JobInfo> jobs =
      invocation.all ? members_of(invocation.job) : client::survey_jobs(invocation.client_options());
  const auto ended = static_cast<std::size_t>(std::ranges::count(jobs, State::ended, &client::JobInfo::state));
  if (invocation.json || ended > most_ended_shown)
    std::erase_if(jobs, [](const client::JobInfo& job) { return job.state == State::ended; });
  if (invocation.json) return print_json(to_json(jobs)), 0;
  std::vector<Row> rows{{"JOB", "RANKS", "HOST", "STARTED", "BATCH JOB", "STATE", "FOLDER"}};
  for (const client::JobInfo& job : jobs) {
    rows.push_back({job.name, base::format("{}", job.ranks), job.host, local_time(job.started),
                    job.batch_job.empty() ? "-" : job.batch_job, job.state_name(), job.folder});
  }
  for (const std::string& line : jobs.empty() ? std::vector<std::string>{"No job is live."} : tabulate(rows))
    print(line);
  if (ended != 0)
    print(base::format("{} ended on another host, and will not be listed again.",
                       ended == 1 ? "1 job has" : counted(ended, "job") + " have"));
  if (const auto lost = std::ranges::find(jobs, State::unreachable, &client::JobInfo::state); lost != jobs.end()) {
    print(base::format(
        "`steer status --job {}` says why it is unreachable. If it has ended, delete its file {} in STEER_DIR.",
        base::shell_word(lost->name), base::quote(discovery::file_name_of({.job = lost->name}))));
  }
  for (const client::JobInfo& model : client::list_models(invocation.client_options()))
    print(base::format("The model {} runs on {}, with {}.", model.name, model.host, counted(model.ranks, "component")));
  return 0;
}

int export_contact(const Invocation& invocation, const std::string& file, const client::Export& terms) {
  try {
    if (!terms.via.empty()) transport::parse_host_and_port(terms.via);
  } catch (const base::Error& failure) {
    throw UsageError("--via: {}", failure.what());
  }
  // The calls to `journal` and `description` check that the model or the job answers before it is exported.
  const auto [info, text] = [&] {
    if (!invocation.job.empty() && means_a_model(invocation)) {
      client::Model model(invocation.client_options());
      return model.journal(), std::pair(model.info(), model.contact(terms));
    }
    client::Job job(invocation.client_options());
    return job.description(), std::pair(job.info(), job.contact(terms));
  }();
  if (file.empty()) return std::fputs(text.c_str(), stdout), 0;

  umask(S_IRWXG | S_IRWXO);
  OutputFile output(file);
  output.keep_private();
  output.write(text);
  output.commit();
  const bool is_read_only = terms.read_only || info.read_only;
  if (invocation.json) {
    print_json({{"job", info.name}, {"file", file}, {"endpoint", info.endpoint}, {"read_only", is_read_only}});
    return 0;
  }
  print(base::format("saved as {}. Whoever reads it can {} {}, with `steer --contact {}`.", file,
                     is_read_only ? "watch" : "watch and steer", info.name, base::shell_word(file)));
  if (!terms.via.empty()) {
    print(base::format("{} must lead to {}, as {} sees it.", terms.via, info.endpoint,
                       info.proxy.empty() ? info.host : "the proxy's host"));
  } else if (transport::is_loopback(info.endpoint)) {
    print(base::format("The job is at {}, which no other host can reach. For a forwarded port, add --via.",
                       info.endpoint));
  }
  return 0;
}

int status(const Invocation& invocation) {
  client::Job job = connect(invocation);
  const client::Status now = job.status();
  const client::JobInfo& info = job.info();
  const bool has_failed = now.state == client::Status::State::failed;
  std::string line = base::format("{}{}{} {}", invocation.all ? "" : info.name + (has_failed ? " has " : " is "),
                                  now.state_name(), has_failed ? ". It has" : " on", counted(info.ranks, "rank"));
  if (info.ranks > 1 && now.state != client::Status::State::paused)
    line += base::format("; the slowest is rank {}", now.slowest_rank);
  line += now.slowest.date.empty() ? ", before the first point" : ", at " + now.slowest.place;
  if (now.exited != 0) line += base::format("; {} exited", now.exited);
  if (!now.waiting.empty()) {
    line += base::format("; it waits for {}. {}", now.waiting,
                         now.state == client::Status::State::held
                             ? "`steer top` shows who that is."
                             : "`steer model status` shows which component is paused or slow.");
  }
  report(invocation, to_json(info, now), line);
  if (!now.misfit.empty()) complain(now.misfit);
  if (!now.silent.empty())
    complain(base::format("no answer comes from {}, which may have died or be stopped.", now.silent));
  return now.silent.empty() ? 0 : 1;
}

int pause(const Invocation& invocation, const std::string& at) {
  const client::Terms terms = invocation.terms();
  client::Job job = connect(invocation);
  const client::Receipt receipt = job.pause(at, terms);
  report(invocation, "paused", "pause", receipt);
  if (invocation.json || receipt.request != 0) return 0;
  if (const auto hold = job.overview().hold; hold && hold->left)
    print("it resumes by itself in " + base::to_text(*hold->left));
  return 0;
}

int step(const Invocation& invocation, const std::string& at) {
  const client::Terms terms = invocation.terms();
  return report(invocation, "paused", "pause", {connect(invocation).step(at, terms)});
}

int resume(const Invocation& invocation) {
  client::Job job = connect(invocation);
  const bool has_failed = !invocation.json && job.status().state == client::Status::State::failed;
  job.resume();
  return report(invocation, Json::object(),
                has_failed ? "the job has failed, and no rank is held any more" : "running");
}

int cancel(const Invocation& invocation, const std::string& number) {
  const std::uint64_t request = parse_whole("the request", number, 1, UINT64_MAX);
  connect(invocation).cancel(request);
  return report(invocation, Json::object(), base::format("request {} is cancelled", request));
}

int set_breakpoint(const Invocation& invocation, const std::string& id, const std::string& state) {
  const std::string word = base::lower(state);
  if (word != "up" && word != "down")
    throw UsageError("a breakpoint cannot be {}. Say up or down.", base::quote(state));
  connect(invocation).set_breakpoint(id, word == "down");
  return report(invocation, Json::object(), base::format("{} is {}", id, word));
}

int set(const Invocation& invocation, const std::vector<std::string>& assignments) {
  std::vector<client::Write> writes;
  std::vector<client::FieldWrite> fields;
  std::list<NumpyArray> arrays;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) {
      throw UsageError("{} has no value. Write ID=VALUE, with no space around the =.", base::quote(assignment));
    }
    const std::string id(base::trim(assignment.substr(0, equals)));
    const std::string value = assignment.substr(equals + 1);
    if (value.starts_with('@')) {
      const NumpyArray& array = arrays.emplace_back(read_npy(value.substr(1)));
      fields.push_back({id, array.type, array.bytes.data() + array.start, array.shape, array.strides,
                        invocation.selection().region});
    } else {
      writes.push_back({id, value});
    }
  }
  if (fields.empty() && !invocation.region.empty())
    throw UsageError("--region is for a field. Write one as ID=@FILE.npy, or leave it out.");
  return report(invocation, "written", "write that", connect(invocation).set(writes, fields, invocation.terms()));
}

int action(const Invocation& invocation, const std::string& id, const std::string& argument) {
  return report(invocation, "ran " + id, "run " + id, connect(invocation).action(id, argument, invocation.terms()));
}

}  // namespace steer::cli
