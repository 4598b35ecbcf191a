// One login with the user's own ssh, over which jobs are listed and their ports are forwarded. The other host needs a
// POSIX shell, and no Steer. Any thread may call these, and so may a process that is forked later.
#pragma once

#include <map>
#include <mutex>

#include "base/files.hpp"
#include "clients/library/wait.hpp"
#include "proxy/discovery/contact.hpp"

namespace steer::client {

class Ssh {
 public:
  // Returns the login to [USER@]HOST[:FOLDER], and logs in if none is open. The login lasts as long as this process.
  static std::shared_ptr<Ssh> to(const std::string& destination, const Options& options);

  Ssh(const std::string& destination, const Options& options);

  struct Folder {
    std::string host;  // as `uname -n` prints it there
    std::string path;
    std::vector<discovery::Contact> contacts;  // not known to be dead
  };
  // Lists the folder again, or returns the last list after the time-out. Throws an Error if the login has closed.
  Folder folder(base::Clock::duration timeout);
  Folder last_folder();
  // Returns a local endpoint that ssh forwards to the remote `endpoint`.
  std::string forward(const std::string& endpoint);
  const std::string& login() const { return login_; }

 private:
  bool read_folder(base::Clock::time_point until);
  void take_line(std::string_view line);
  std::vector<std::string> command_for(std::initializer_list<std::string> options) const;
  bool is_open() const;

  std::string login_;
  std::string remote_folder_;
  base::Path sockets_;  // a private folder
  base::Descriptor shell_;
  pid_t owner_;  // only that process may talk to the shell
  std::string mark_;

  std::mutex mutex_;
  bool is_asking_ = false;
  std::string unread_;
  std::string kernel_;
  Folder arriving_;
  Folder folder_;
  std::map<std::string, std::string> forwards_;
};

}  // namespace steer::client
