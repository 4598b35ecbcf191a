#include "clients/library/discovery.hpp"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <steer/model.hpp>
#include <thread>

#include "base/setting.hpp"
#include "clients/library/errors.hpp"
#include "clients/library/transformed.hpp"
#include "clients/library/wait.hpp"
#include "proxy/transport/address.hpp"

namespace steer::client {
namespace {

using base::quote;
using discovery::Contact;

// The process of a job on another host cannot be seen from here, so the job counts as live if it answers.
std::vector<Contact> live_contacts(const Listing& listing, const std::vector<Contact>& contacts) {
  const auto timeout = std::chrono::milliseconds(listing.is_remote() || listing.is_a_file() ? 3000 : 1500);
  zmq::context_t context;
  std::map<const Contact*, transport::Socket> pinged;
  std::vector<Contact> live;
  for (const Contact& contact : contacts) {
    if (listing.is_known_alive(contact)) {
      live.push_back(contact);
    } else if (!listing.is_on_another_loopback(contact)) {
      const std::string endpoint = listing.route_to(contact).endpoint;
      auto& socket =
          pinged.emplace(&contact, transport::Socket::dial(context, endpoint, credentials_of(contact))).first->second;
      socket.abandon();
      socket.send(ping_for(contact));
    }
  }
  const base::Deadline deadline = base::Clock::now() + timeout;
  for (auto& [contact, socket] : pinged) {
    std::vector items{socket.poll_item()};
    transport::wait_for(items, deadline);
    const auto received = socket.receive();
    const wire::ReplyT* reply = received ? received->envelope.body.AsReply() : nullptr;
    if (received && (reply == nullptr || reply->failure != wire::Failure::ended)) live.push_back(*contact);
  }
  std::ranges::sort(live, {}, &Contact::job);
  return live;
}

std::string this_user() {
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> strings{};
  getpwuid_r(geteuid(), &entry, strings.data(), strings.size(), &found);
  return found != nullptr ? found->pw_name : base::format("{}", geteuid());
}

// Returns the jobs or the models. A model's name loses the prefix that its contact file has.
std::vector<Contact> contacts_of_kind(const Listing& listing, bool are_models) {
  std::vector<Contact> contacts = listing.contacts();
  std::erase_if(contacts, [&](const Contact& contact) { return contact.is_a_model != are_models; });
  for (Contact& contact : contacts) {
    if (are_models && contact.job.starts_with(discovery::model_mark))
      contact.job.erase(0, discovery::model_mark.size());
  }
  return contacts;
}

std::vector<std::string> names_of(const std::vector<Contact>& contacts) {
  return transformed(contacts, &Contact::job);
}

std::optional<Contact> pick(const Listing& listing, std::vector<Contact> contacts, const std::string& name) {
  if (!name.empty()) std::erase_if(contacts, [&](const Contact& contact) { return contact.job != name; });
  if (contacts.size() > 1) contacts = live_contacts(listing, contacts);
  if (contacts.size() > 1) {
    const std::vector<std::string> names = transformed(names_of(contacts), quote);
    throw Error(Error::Kind::no_job,
                base::format("{} {} are live. Pick {} with --job.", names.size(),
                             contacts.front().is_a_model ? "models" : "jobs", base::enumerate(names, "or")));
  }
  return contacts.empty() ? std::nullopt : std::optional(contacts.front());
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

std::string explain_absence(const Listing& listing, const std::vector<Contact>& contacts, const std::string& name,
                            bool is_a_model) {
  const char* kind = is_a_model ? "model" : "job";
  const std::vector<Contact> others = contacts_of_kind(listing, !is_a_model);
  if (!others.empty() && (listing.is_a_file() || std::ranges::count(others, name, &Contact::job) != 0)) {
    return base::format("{} is not a {}. {}", quote(name.empty() ? others.front().job : name), kind,
                        is_a_model ? "`steer list` names the models below the jobs."
                                   : "It is a model: pick one of its components, or use `steer model`.");
  }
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
    const std::vector<Contact> live = live_contacts(listing, listed);
    if (live.empty() && !are_models && listing.is_remote() && options.on_wait)
      options.on_wait(explain_emptiness(listing, listed));
    return transformed(live, info_of);
  });
}

}  // namespace

std::vector<JobInfo> list_jobs() {
  return list_jobs({});
}

std::vector<JobInfo> list_jobs(const Options& options) {
  return list(options, false);
}

std::vector<JobInfo> list_models(const Options& options) {
  return list(options, true);
}

Contact find_contact(const Listing& listing, const Options& options, bool is_a_model) {
  const char* kind = is_a_model ? "model" : "job";
  const std::string name = options.job.empty() && !is_a_model ? base::environment("STEER_JOB") : options.job;
  for (Wait wait(options);; std::this_thread::sleep_for(listing.is_remote() ? 5 * tick : tick / 5)) {
    const std::vector<Contact> contacts = contacts_of_kind(listing, is_a_model);
    if (const auto contact = pick(listing, contacts, name)) {
      check_reachable(listing, *contact);
      return *contact;
    }
    if (!options.wait_for_job || listing.is_a_file() || wait.reason_to_stop())
      throw Error(Error::Kind::no_job, explain_absence(listing, contacts, name, is_a_model));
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
  return {contact.job,       contact.ranks,    contact.process.host, contact.folder,      contact.started,
          contact.batch_job, contact.endpoint, contact.proxy,        contact.is_read_only};
}

}  // namespace steer::client
