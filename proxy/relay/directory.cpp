#include "proxy/relay/directory.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::proxy {
namespace {

using base::Clock;
using base::quote;
using discovery::Contact;
using transport::public_key_of;

constexpr auto wait_for_a_lost_job = std::chrono::seconds(30);

std::pair<std::string, wire::AnnouncementT> announcement_of(const Directory::Job& job, bool has_ended) {
  return {job.link, {{}, to_json(job.contact), job.path, has_ended}};
}

// Jobs from different folders may have one name.
std::string name_in_log(const Contact& contact) {
  return base::format("{} (process {} on {})", quote(contact.job), contact.process.pid, contact.process.host);
}

bool is_written_by_a_proxy(const Contact& contact) {
  return contact.ranks_public_key.empty();
}

}  // namespace

Directory::Directory(base::Path folder, discovery::ProxyFile proxy_info, transport::Authenticator& authenticator,
                     LogFunction log)
    : folder_(std::move(folder)),
      proxy_info_(std::move(proxy_info)),
      authenticator_(&authenticator),
      log_(std::move(log)) {
  for (const Contact& contact : discovery::find_contacts(folder_)) {
    if (contact.server_public_key == proxy_info_.server_public_key && !contact.is_read_only)
      add(contact).expiry = Clock::now() + wait_for_a_lost_job;
  }
}

Directory::~Directory() {
  try {
    for (const Contact& contact : discovery::find_contacts(folder_)) {
      if (contact.server_public_key == proxy_info_.server_public_key && is_written_by_a_proxy(contact))
        unlist_contact(folder_, contact);
    }
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the next run clears them
  }
}

Directory::Job& Directory::add(const Contact& contact) {
  authenticator_->admit(public_key_of(contact.client_secret_key), wire::Role::client, contact.id);
  if (!contact.reader_secret_key.empty())
    authenticator_->admit(public_key_of(contact.reader_secret_key), wire::Role::reader, contact.id);
  return jobs_[contact.id] = {contact};
}

void Directory::on_announcement(const std::string& link, const wire::AnnouncementT& announcement) {
  const auto contact = discovery::parse_contact(announcement.contact);
  if (!contact || std::ranges::count(announcement.path, proxy_info_.server_public_key) != 0) return;  // a loop
  const auto known = jobs_.find(contact->id);
  if (announcement.has_ended) {
    if (known != jobs_.end() && (known->second.link == link || known->second.expiry)) remove(known, "has ended");
    return;
  }
  const bool is_reachable = known != jobs_.end() && !known->second.expiry;
  if (is_reachable && known->second.path.size() <= announcement.path.size()) return;  // the known path is no longer
  if (!is_reachable)
    log_(base::format("the job {} is here, with {}.", name_in_log(*contact),
                      contact->ranks == 1 ? "1 rank" : base::format("{} ranks", contact->ranks)));
  Job& job = add(*contact);
  job.link = link;
  job.path = announcement.path;
  job.path.push_back(proxy_info_.server_public_key);
  list(*contact);
  changes_.push_back(announcement_of(job, false));
}

// If the job or an earlier proxy shares the folder, its contact file is used.
void Directory::list(const Contact& contact) const {
  try {
    if (std::ranges::count(discovery::find_contacts(folder_), contact.id, &Contact::id) != 0) return;
    Contact own = forwarded(contact, proxy_info_.endpoint);
    own.endpoint_host = proxy_info_.process.host;
    own.server_public_key = proxy_info_.server_public_key;
    own.proxy = proxy_info_.name;
    if (const std::string name = list_contact(folder_, own).job; name != contact.job)
      log_(base::format("a live job is called {}, so this one is {} here.", quote(contact.job), quote(name)));
  } catch (const base::Error& failure) {
    log_(base::format("clients will not find the job {} here: {}", quote(contact.job), failure.what()));
  }
}

void Directory::on_link_lost(const std::string& link) {
  for (auto& [id, job] : jobs_) {
    if (job.link != link || job.expiry) continue;
    job.expiry = Clock::now() + wait_for_a_lost_job;
    log_(base::format("the link to the job {} is down.", name_in_log(job.contact)));
  }
}

base::Deadline Directory::remove_expired_jobs() {
  base::Deadline next;
  for (auto entry = jobs_.begin(); entry != jobs_.end();) {
    const auto job = entry++;
    if (base::has_passed(job->second.expiry)) {
      remove(job, "has not come back");
    } else {
      next = base::earlier(next, job->second.expiry);
    }
  }
  return next;
}

void Directory::remove(std::map<std::string, Job>::iterator entry, const char* why) {
  const Job job = std::move(jobs_.extract(entry).mapped());
  const Contact& contact = job.contact;
  log_(base::format("the job {} {}.", name_in_log(contact), why));
  authenticator_->revoke(public_key_of(contact.client_secret_key));
  if (!contact.reader_secret_key.empty()) authenticator_->revoke(public_key_of(contact.reader_secret_key));
  for (const Contact& listed : discovery::find_contacts(folder_)) {
    if (listed.id != contact.id || listed.server_public_key != proxy_info_.server_public_key) continue;
    if (is_written_by_a_proxy(listed) || liveness_of(listed.process) != base::Liveness::alive)
      unlist_contact(folder_, listed);
  }
  changes_.push_back(announcement_of(job, true));
}

const Directory::Job* Directory::find(const std::string& id) const {
  const auto found = jobs_.find(id);
  return found == jobs_.end() ? nullptr : &found->second;
}

Directory::Announcements Directory::all() const {
  Announcements reachable;
  for (const auto& [id, job] : jobs_) {
    if (!job.expiry) reachable.push_back(announcement_of(job, false));
  }
  return reachable;
}

}  // namespace steer::proxy
