// Where a client looks for jobs: STEER_DIR, that folder on another host, or one exported file. For one thread at a
// time.
#pragma once

#include "base/files.hpp"
#include "clients/library/ssh.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::client {

class Listing {
 public:
  explicit Listing(const Options& options);

  // Those that are not known to be dead, by name.
  std::vector<discovery::Contact> contacts() const;
  // Whether it is still among them.
  bool has(const discovery::Contact& contact) const;
  bool is_known_alive(const discovery::Contact& contact) const;
  // Its address would lead to whatever has that port on the host from which it is dialled.
  bool is_on_another_loopback(const discovery::Contact& contact) const;
  // The contact as this process is to use it.
  discovery::Contact way_to(const discovery::Contact& contact) const;

  bool is_remote() const { return ssh_ != nullptr; }
  bool is_a_file() const { return exported_.has_value(); }
  // For messages: in quotes.
  std::string name() const;

 private:
  base::Path path_;  // of the folder or the file
  std::optional<discovery::Contact> exported_;
  std::shared_ptr<Ssh> ssh_;
  mutable base::Clock::time_point last_read_;
};

transport::Credentials credentials_of(const discovery::Contact& contact);

}  // namespace steer::client
