// Tells whether the job of a contact file has ended, also if it ran on another host. Any thread may call these.
#pragma once

#include <vector>

#include "base/file_lock.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/transport/port_probe.hpp"

namespace steer::discovery {

struct SignsOfLife {
  base::Liveness process = base::Liveness::unknown;
  base::LockState lock = base::LockState::unknown;
  transport::PortState port = transport::PortState::silent;
  bool is_own_port = true;  // and not that of a standalone proxy

  // A firewall may refuse a connection too, and a host that loses its file server loses its locks. So one such sign
  // makes an end likely, and only both make it certain.
  bool has_likely_ended() const;
  bool has_certainly_ended() const;
};

// True if the job listens on the loopback of a host other than `host`. Dialling it would reach the wrong program.
bool is_on_another_loopback(const Contact& contact, const std::string& host);

// Takes about a second if a host does not answer. The result has the order of `contacts`.
std::vector<SignsOfLife> signs_of_life(const base::Path& folder, const std::vector<Contact>& contacts);

}  // namespace steer::discovery
