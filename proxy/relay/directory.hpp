// The jobs that a standalone proxy can reach, and over which link. It admits their keys at the proxy's door, and gives
// each that lacks one a contact file in the proxy's folder. For the proxy's thread.
#pragma once

#include <functional>
#include <map>

#include "base/clock.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/authenticator.hpp"

namespace steer::proxy {

using Log = std::function<void(const std::string&)>;

class Directory {
 public:
  struct Job {
    discovery::Contact contact;
    std::string link;
    std::vector<std::string> path;  // the proxies from the job to this one, with it
    base::Deadline forgotten;       // set while its link is down
  };

  // It takes over what an earlier run of this proxy has left in the folder, for the jobs to come back to.
  Directory(base::Path folder, discovery::ProxyFile card, transport::Authenticator& authenticator, Log log);
  Directory(const Directory&) = delete;
  Directory& operator=(const Directory&) = delete;
  // Removes the files that it has written.
  ~Directory();

  void on_announcement(const std::string& link, const wire::AnnouncementT& announcement);
  void on_link_lost(const std::string& link);
  // Forgets the jobs whose link has been down for long. Returns when to call it again.
  base::Deadline forget_the_lost();

  // Null if it has ended.
  const Job* find(const std::string& id) const;
  // For another proxy, with the link that each came over: all that can be reached, and what has changed.
  using News = std::vector<std::pair<std::string, wire::AnnouncementT>>;
  News all() const;
  News take_news() { return std::exchange(news_, {}); }

 private:
  Job& add(const discovery::Contact& contact);
  void list(const discovery::Contact& contact) const;
  void remove(std::map<std::string, Job>::iterator entry, const char* why);

  base::Path folder_;
  discovery::ProxyFile card_;
  transport::Authenticator* authenticator_;
  Log log_;
  std::map<std::string, Job> jobs_;  // by id
  News news_;
};

}  // namespace steer::proxy
