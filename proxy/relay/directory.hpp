// The jobs that a standalone proxy can reach, and the link to each. It admits their keys at the proxy's port, and
// writes a contact file in the proxy's folder for each job that has none. For the proxy's thread.
#pragma once

#include <functional>
#include <map>

#include "base/clock.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/authenticator.hpp"

namespace steer::proxy {

using LogFunction = std::function<void(const std::string&)>;

class Directory {
 public:
  struct Job {
    discovery::Contact contact;
    std::string link;
    std::vector<std::string> path;  // the proxies from the job to this one, inclusive
    base::Deadline expiry;          // set while its link is down
  };

  // Takes over the contact files that an earlier run of this proxy has left, since those jobs may reconnect.
  Directory(base::Path folder, discovery::ProxyFile proxy_info, transport::Authenticator& authenticator,
            LogFunction log);
  Directory(const Directory&) = delete;
  Directory& operator=(const Directory&) = delete;
  // Removes the files that it has written.
  ~Directory();

  void on_announcement(const std::string& link, const wire::AnnouncementT& announcement);
  void on_link_lost(const std::string& link);
  // Forgets the jobs whose link has been down for long. Returns when to call it again.
  base::Deadline remove_expired_jobs();

  // Null if the job has ended.
  const Job* find(const std::string& id) const;
  // Announcements for another proxy, each with the link that it came over: of all reachable jobs, or of the changes.
  using Announcements = std::vector<std::pair<std::string, wire::AnnouncementT>>;
  Announcements all() const;
  Announcements take_changes() { return std::exchange(changes_, {}); }

 private:
  Job& add(const discovery::Contact& contact);
  void list(const discovery::Contact& contact) const;
  void remove(std::map<std::string, Job>::iterator entry, const char* why);

  base::Path folder_;
  discovery::ProxyFile proxy_info_;
  transport::Authenticator* authenticator_;
  LogFunction log_;
  std::map<std::string, Job> jobs_;  // by id
  Announcements changes_;
};

}  // namespace steer::proxy
