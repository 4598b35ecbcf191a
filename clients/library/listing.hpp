// Where a client looks for jobs: STEER_DIR, that folder on another host, or one exported file. For one thread at a
// time.
#pragma once

#include "clients/library/ssh.hpp"
#include "proxy/protocol/socket.hpp"

namespace steer::client {

class Listing {
 public:
  explicit Listing(const Options& options);

  // Those that are not known to be dead, by name.
  std::vector<protocol::Contact> contacts() const;
  // Whether it is still among them.
  bool has(const protocol::Contact& contact) const;
  bool is_known_alive(const protocol::Contact& contact) const;
  // Its address would lead to whatever has that port on the host from which it is dialled.
  bool is_on_another_loopback(const protocol::Contact& contact) const;
  // The contact as this process is to use it.
  protocol::Contact way_to(const protocol::Contact& contact) const;

  bool is_remote() const { return ssh_ != nullptr; }
  bool is_a_file() const { return exported_.has_value(); }
  // For messages: in quotes.
  std::string name() const;

 private:
  protocol::Path path_;  // of the folder or the file
  std::optional<protocol::Contact> exported_;
  std::shared_ptr<Ssh> ssh_;
  mutable protocol::Clock::time_point last_read_;
};

protocol::Credentials credentials_of(const protocol::Contact& contact);

}  // namespace steer::client
