#include "clients/library/discovery.hpp"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <steer/model.hpp>
#include <thread>

#include "base/setting.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/survey.hpp"
#include "clients/library/transformed.hpp"
#include "clients/library/wait.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {
namespace {

using base::quote;
using discovery::Contact;

using State = JobInfo::State;

// How long a client in a batch job waits for a job that its own script starts, before it takes another.
constexpr auto wait_for_own_batch_job = std::chrono::seconds(30);

std::string this_user() {
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> strings{};
  getpwuid_r(geteuid(), &entry, strings.data(), strings.size(), &found);
  return found != nullptr ? found->pw_name : base::format("{}", geteuid());
}

std::vector<Contact> contacts_of_kind(const Listing& listing, bool are_models) {
  std::vector<Contact> contacts = listing.contacts();
  std::erase_if(contacts, [&](const Contact& contact) { return contact.is_a_model != are_models; });
  return contacts;
}

std::vector<std::string> names_of(const std::vector<Contact>& contacts) {
  return transformed(contacts, name_of);
}

// The jobs that the user may mean: those of that name or batch id, or else those of this batch job, or else all.
std::vector<Contact> candidates(const Listing& listing, const std::string& name, bool is_a_model, bool takes_any) {
  if (auto named = name.empty() ? std::nullopt : listing.contact_called(name, is_a_model)) return {std::move(*named)};
  std::vector<Contact> contacts = contacts_of_kind(listing, is_a_model);
  const bool is_a_name = std::ranges::count(contacts, name, name_of) != 0;
  std::erase_if(contacts, [&](const Contact& contact) {
    return !name.empty() && (is_a_name ? name_of(contact) : contact.batch_job) != name;
  });
  const std::string own = discovery::this_batch_job().value_or(discovery::BatchJob()).id;
  if (name.empty() && !own.empty() && listing.is_a_folder_here() &&
      (!takes_any || std::ranges::count(contacts, own, &Contact::batch_job) != 0))
    std::erase_if(contacts, [&](const Contact& contact) { return contact.batch_job != own; });
  return contacts;
}

// A job that is unreachable is picked only if there is no other, so that the error can say why.
std::optional<SurveyedJob> pick(const Listing& listing, const std::vector<Contact>& contacts, bool waits) {
  std::vector<SurveyedJob> jobs = survey(listing, contacts, contacts.size() > 1 || (waits && listing.is_remote()));
  std::erase_if(jobs, [](const SurveyedJob& job) { return job.state == State::ended; });
  const auto is_unreachable = [](const SurveyedJob& job) { return job.state == State::unreachable; };
  if (!std::ranges::all_of(jobs, is_unreachable)) std::erase_if(jobs, is_unreachable);
  if (jobs.size() > 1 && !(waits && is_unreachable(jobs.front()))) {
    const std::vector<std::string> names =
        transformed(jobs, [](const auto& job) { return quote(name_of(job.contact)); });
    throw Error(
        Error::Kind::no_job,
        base::format("{} {} are {}. Pick {} with --job.", names.size(), contacts.front().is_a_model ? "models" : "jobs",
                     is_unreachable(jobs.front()) ? "listed, and cannot be reached" : "live",
                     base::enumerate(names, "or")));
  }
  return jobs.size() == 1 ? std::optional(jobs.front()) : std::nullopt;
}

void check_reachable(const Listing& listing, const Contact& contact) {
  if (contact.protocol != protocol::version) {
    throw Error(Error::Kind::no_job, protocol::explain_versions(protocol::version, contact.protocol));
  }
  if (!listing.is_on_another_loopback(contact)) return;
  const char* remedy = listing.is_a_file()   ? "Export the contact with --via, for a port that you forward"
                       : listing.is_remote() ? "Give --ssh that host"
                                             : "Run this there";
  throw Error(
      Error::Kind::no_job,
      contact.proxy.empty()
          ? base::format("the job {} runs on {}, and listens on that host alone. {}, or start the job with "
                         "STEER_INTERFACE or STEER_PROXY set.",
                         quote(contact.job), quote(contact.endpoint_host), remedy)
          : base::format("the proxy {} of the job {} runs on {}, and listens on that host alone. {}, or link it to a "
                         "proxy that does not.",
                         quote(contact.proxy), quote(contact.job), quote(contact.endpoint_host), remedy));
}

std::string explain_emptiness(const Listing& listing, const std::vector<Contact>& listed) {
  if (listed.empty()) return base::format("it looked in {}. Another folder goes after a colon.", listing.name());
  return base::format(
      "{} lists {}, with no answer. If that runs, see that the login allows port forwarding, and that `steer status` "
      "works there.",
      listing.name(), base::enumerate(names_of(listed), "and"));
}

std::string explain_absence(const Listing& listing, const std::string& name, bool is_a_model) {
  const std::vector<Contact> contacts = contacts_of_kind(listing, is_a_model);
  const char* kind = is_a_model ? "model" : "job";
  const std::vector<Contact> others = contacts_of_kind(listing, !is_a_model);
  if (!others.empty() && (listing.is_a_file() || std::ranges::count(others, name, name_of) != 0)) {
    return base::format("{} is not a {}. {}", quote(name.empty() ? name_of(others.front()) : name), kind,
                        is_a_model ? "`steer list` names the models below the jobs."
                                   : "It is a model: pick one of its components, or use `steer model`.");
  }
  // A name that differs only in a number is that of another run, and is no better spelling.
  const auto without_digits = [](std::string text) {
    std::erase_if(text, [](char c) { return c >= '0' && c <= '9'; });
    return text;
  };
  if (!name.empty() && without_digits(base::nearest_spelling(name, names_of(contacts))) == without_digits(name))
    return base::format("no {} is called {}. It has ended, or has not started. `steer list` shows the others.", kind,
                        quote(name));
  if (!name.empty() && !contacts.empty())
    return base::format("no {} is called {}. {}", kind, quote(name), base::suggest(name, names_of(contacts)));
  if (listing.is_a_file())
    return base::format("the {} of {} has ended. Export the contact of a live one.", kind, listing.name());
  return base::format(
      "no {} {}is live in {}. Start one, or {}.", kind, name.empty() ? "" : "called " + quote(name) + " ",
      listing.name(),
      listing.is_remote() ? "give its STEER_DIR as in --ssh HOST:FOLDER" : "set STEER_DIR as it is set for the job");
}

std::vector<JobInfo> list(const Options& options, bool are_models) {
  return with_client_errors([&] {
    const Listing listing(options);
    const std::vector<Contact> listed = contacts_of_kind(listing, are_models);
    const std::vector<SurveyedJob> jobs = survey(listing, listed, true);
    if (std::ranges::count(jobs, State::live, &SurveyedJob::state) == 0 && !are_models && listing.is_remote() &&
        options.on_wait)
      options.on_wait(explain_emptiness(listing, listed));
    return transformed(jobs, [](const SurveyedJob& job) {
      JobInfo info = info_of(job.contact);
      info.state = job.state;
      return info;
    });
  });
}

std::vector<JobInfo> within_reach(std::vector<JobInfo> jobs) {
  std::erase_if(jobs, [](const JobInfo& job) { return job.state == State::unreachable || job.state == State::ended; });
  return jobs;
}

}  // namespace

std::vector<JobInfo> list_jobs() {
  return list_jobs({});
}

std::vector<JobInfo> list_jobs(const Options& options) {
  return within_reach(list(options, false));
}

std::vector<JobInfo> survey_jobs(const Options& options) {
  return list(options, false);
}

std::vector<JobInfo> list_models(const Options& options) {
  return within_reach(list(options, true));
}

Contact find_contact(const Listing& listing, const Options& options, bool is_a_model) {
  const char* kind = is_a_model ? "model" : "job";
  const std::string name = options.job.empty() && !is_a_model ? base::environment("STEER_JOB") : options.job;
  for (Wait wait(options);; std::this_thread::sleep_for(listing.is_remote() ? 5 * tick : tick / 5)) {
    const bool waits = options.wait_for_job && !listing.is_a_file() && !wait.reason_to_stop();
    const bool takes_any = !waits || wait.elapsed() > wait_for_own_batch_job;
    // An unreachable job may have ended long ago, and so need not be the one that is awaited.
    if (auto job = pick(listing, candidates(listing, name, is_a_model, takes_any), waits);
        job && (!waits || job->state != State::unreachable || job->is_known_to_run)) {
      job->contact.job = name_of(job->contact);
      check_reachable(listing, job->contact);
      return job->contact;
    }
    if (!waits) throw Error(Error::Kind::no_job, explain_absence(listing, name, is_a_model));
    if (wait.elapsed() > std::chrono::seconds(1))
      wait.report(base::format("{} to start in {}",
                               name.empty() ? base::format("a {}", kind) : base::format("the {} {}", kind, quote(name)),
                               listing.name()));
  }
}

std::string exported(Contact contact, const Export& terms) {
  if (!terms.via.empty()) contact = forwarded(contact, endpoint_of(transport::parse_host_and_port(terms.via)));
  return to_json(terms.read_only ? read_only(contact) : contact);
}

const std::string& author() {
  static const std::string own = this_user() + "@" + base::this_process().host;
  return own;
}

JobInfo info_of(const Contact& contact) {
  return {name_of(contact),  contact.ranks,    contact.process.host, contact.folder,      contact.started,
          contact.batch_job, contact.endpoint, contact.proxy,        contact.is_read_only};
}

}  // namespace steer::client
