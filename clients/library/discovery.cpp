#include "clients/library/discovery.hpp"

#include <algorithm>
#include <thread>

#include "clients/library/errors.hpp"
#include "clients/library/wait.hpp"

namespace steer::client {
namespace {

using protocol::Contact;
using schema::quote;
using schema::say;

// Its address would lead to whatever has that port on this host.
bool is_on_another_loopback(const Contact& contact) {
  return contact.endpoint.starts_with("tcp://127.") && contact.process.host != protocol::this_process().host;
}

// The process of a job on another host cannot be seen from here, so the job counts as live if it answers.
std::vector<Contact> without_the_silent(const std::vector<Contact>& contacts) {
  constexpr auto patience = std::chrono::milliseconds(1500);
  zmq::context_t context;
  std::map<const Contact*, protocol::Socket> pinged;
  std::vector<Contact> live;
  for (const Contact& contact : contacts) {
    if (liveness_of(contact.process) == protocol::Liveness::alive) {
      live.push_back(contact);
    } else if (!is_on_another_loopback(contact)) {
      auto& socket =
          pinged.emplace(&contact, protocol::Socket::dial(context, contact.endpoint, credentials_of(contact)))
              .first->second;
      socket.abandon();
      wire::CallT ping;
      ping.job = contact.id;
      socket.send(std::move(ping));
    }
  }
  const protocol::Deadline deadline = protocol::Clock::now() + patience;
  for (auto& [contact, socket] : pinged) {
    std::vector items{socket.poll_item()};
    protocol::wait_for(items, deadline);
    if (socket.receive()) live.push_back(*contact);
  }
  std::ranges::sort(live, {}, &Contact::job);
  return live;
}

std::vector<std::string> names_of(const std::vector<Contact>& contacts) {
  std::vector<std::string> names(contacts.size());
  std::ranges::transform(contacts, names.begin(), &Contact::job);
  return names;
}

std::optional<Contact> pick(std::vector<Contact> contacts, const std::string& name) {
  if (!name.empty()) std::erase_if(contacts, [&](const Contact& contact) { return contact.job != name; });
  if (contacts.size() > 1) contacts = without_the_silent(contacts);
  if (contacts.size() > 1) {
    std::vector<std::string> names = names_of(contacts);
    std::ranges::transform(names, names.begin(), quote);
    throw Error(Error::Kind::no_job,
                say("{} jobs are live. Pick {} with --job.", names.size(), schema::enumerate(names, "or")));
  }
  return contacts.empty() ? std::nullopt : std::optional(contacts.front());
}

void check_reachable(const Contact& contact) {
  if (contact.protocol != protocol::version) {
    throw Error(Error::Kind::no_job, protocol::explain_versions(protocol::version, contact.protocol));
  }
  if (is_on_another_loopback(contact)) {
    throw Error(Error::Kind::no_job,
                say("the job {} runs on {}, and listens on that host alone. Run this there, or start the job with "
                    "STEER_INTERFACE set.",
                    quote(contact.job), quote(contact.process.host)));
  }
}

}  // namespace

std::vector<JobInfo> list_jobs() {
  return with_client_errors([] {
    const std::vector<Contact> live = without_the_silent(protocol::find_contacts(protocol::steer_folder()));
    std::vector<JobInfo> jobs(live.size());
    std::ranges::transform(live, jobs.begin(), info_of);
    return jobs;
  });
}

Contact find_job(const protocol::Path& folder, const Options& options) {
  const std::string name = options.job.empty() ? protocol::environment("STEER_JOB") : options.job;
  for (Wait wait(options);; std::this_thread::sleep_for(tick / 5)) {
    const std::vector<Contact> contacts = protocol::find_contacts(folder);
    if (const auto contact = pick(contacts, name)) {
      check_reachable(*contact);
      return *contact;
    }
    if (!options.wait_for_job || wait.reason_to_stop()) {
      if (!name.empty() && !contacts.empty()) {
        throw Error(Error::Kind::no_job,
                    say("no job is called {}. {}", quote(name), schema::suggest(name, names_of(contacts))));
      }
      throw Error(Error::Kind::no_job,
                  say("no job {}is live in {}. Start one, or set STEER_DIR as it is set for the job.",
                      name.empty() ? "" : "called " + quote(name) + " ", quote(folder.string())));
    }
    if (wait.elapsed() > std::chrono::seconds(1)) {
      wait.tell(say("{} to start in {}", name.empty() ? "a job" : "the job " + quote(name), quote(folder.string())));
    }
  }
}

bool is_listed(const protocol::Path& folder, const Contact& contact) {
  return std::ranges::count(protocol::find_contacts(folder), contact.id, &Contact::id) != 0;
}

JobInfo info_of(const Contact& contact) {
  return {contact.job, contact.ranks, contact.process.host, contact.folder, contact.started, contact.batch_job};
}

protocol::Credentials credentials_of(const Contact& contact) {
  return {contact.server_public_key, contact.client_secret_key};
}

}  // namespace steer::client
