// What rank 0 has and the others do not: the contact file, the embedded proxy on its thread, and the desk.
// Start-up makes it, and then hands it to the steering thread.
#pragma once

#include <optional>
#include <string>
#include <thread>

#include "libsteer/steering/desk.hpp"
#include "libsteer/steering/links.hpp"
#include "proxy/protocol/contact_folder.hpp"
#include "proxy/protocol/proxy_card.hpp"

namespace steer::runtime {

struct Charter {
  std::string job;  // the name that it would like
  protocol::Path folder;
  protocol::Path journal;  // empty for a new file in the folder
  protocol::Address address;
  protocol::Credentials client;
  agreement::Rank size = 0;
  std::string description_text;
  std::string batch_job;
  std::optional<schema::Duration> longest_pause;
  std::optional<protocol::ProxyCard> proxy;  // that it dials, in place of listening for clients
  int streams = 1;
};

class Office {
 public:
  Office(const Charter& charter, const schema::Description& description, const Replay& replay, Links& links);
  Office(const Office&) = delete;
  Office& operator=(const Office&) = delete;
  // The proxy passes on the last replies, and tells the other clients that the job ended.
  ~Office();

  const std::string& job() const { return job_; }
  Desk& desk() { return *desk_; }
  protocol::Socket& proxy() { return *proxy_; }

 private:
  std::string job_;
  std::unique_ptr<protocol::ContactFile> contact_file_;
  std::unique_ptr<Desk> desk_;
  std::unique_ptr<protocol::Socket> proxy_;
  std::thread proxy_thread_;
};

}  // namespace steer::runtime
