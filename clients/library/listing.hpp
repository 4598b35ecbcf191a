// Lists the jobs in STEER_DIR, in that folder on another host, or in one exported file. For one thread at a time.
#pragma once

#include "base/files.hpp"
#include "clients/library/ssh.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::client {

class Listing {
 public:
  explicit Listing(const Options& options);

  // Returns the contacts that are not known to be dead, sorted by name.
  std::vector<discovery::Contact> contacts() const;
  // The one that has this name, if it can be found without reading the others.
  std::optional<discovery::Contact> contact_called(const std::string& name, bool is_a_model) const;
  // True if the contact is still listed, and its job is not known to have ended.
  bool has(const discovery::Contact& contact) const;
  bool is_known_alive(const discovery::Contact& contact) const;
  // True if the job listens on the loopback of another host. Dialling that address would reach the wrong program.
  bool is_on_another_loopback(const discovery::Contact& contact) const;
  // Returns the contact with the address that this process must dial. With ssh, this forwards the port.
  discovery::Contact route_to(const discovery::Contact& contact) const;

  bool is_remote() const { return ssh_ != nullptr; }
  bool is_a_file() const { return exported_.has_value(); }
  bool is_a_folder_here() const { return !is_remote() && !is_a_file(); }
  const base::Path& folder() const { return path_; }
  // The folder or the file in quotes, for messages.
  std::string name() const;

 private:
  base::Path path_;  // of the folder or the file
  std::optional<discovery::Contact> exported_;
  std::shared_ptr<Ssh> ssh_;
  mutable base::Clock::time_point last_read_;
  mutable bool has_ended_ = false;  // the job that `has` was asked about
};

// The name that users see: a model's has no prefix.
std::string name_of(const discovery::Contact& contact);
transport::Credentials credentials_of(const discovery::Contact& contact);
wire::CallT ping_for(const discovery::Contact& contact, std::uint64_t lease = 0);

}  // namespace steer::client
