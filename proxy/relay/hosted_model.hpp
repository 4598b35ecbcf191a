// The coupled model that a standalone proxy holds, with its contact, which outlasts the proxy. For the proxy's thread.
#pragma once

#include "proxy/discovery/contact_folder.hpp"
#include "proxy/relay/directory.hpp"
#include "proxy/relay/identity.hpp"
#include "proxy/server/local_service.hpp"

namespace steer::proxy {

struct ModelSettings {
  std::string file;
  std::string output;
  std::string assignments;  // one on each line
};

class HostedModel {
 public:
  // Throws an Error.
  HostedModel(const ModelSettings& settings, const Identity& identity, const LogFunction& log);

  LocalService& model_server() { return *model_server_; }
  const discovery::Contact& contact() const { return listed_->contact(); }

 private:
  std::unique_ptr<LocalService> model_server_;
  std::unique_ptr<discovery::ContactFile> listed_;
};

}  // namespace steer::proxy
