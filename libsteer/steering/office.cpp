#include "libsteer/steering/office.hpp"

#include <pthread.h>

#include "libsteer/host/manners.hpp"
#include "proxy/protocol/keys.hpp"
#include "proxy/server.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

Journal make_journal(const Charter& charter, const schema::Description& description, const protocol::Contact& contact) {
  std::string time = schema::utc_now();
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  const protocol::Path by_default = charter.folder / schema::say("{}-{}-{}.jsonl", protocol::file_name_for(contact.job),
                                                                 time, contact.id.substr(0, 6));
  const bool is_named = !charter.journal.empty() && charter.journal != no_journal;
  Journal journal(is_named ? charter.journal : by_default, description, contact.job, charter.size,
                  charter.journal != no_journal);
  if (!is_named) return journal;
  try {
    journal.open();  // so that a run which nobody steered can be replayed too
  } catch (const schema::Error& failure) {
    tell_user(schema::say("writes and actions will be refused, since {}", failure.what()));
  }
  return journal;
}

// It tells the contact where that is.
proxy::Entrance open_entrance(const Charter& charter, Links& links, protocol::Contact& contact) {
  if (const auto& proxy = charter.proxy) {
    contact.endpoint = proxy->endpoint;
    contact.endpoint_host = proxy->process.host;
    contact.server_public_key = proxy->server_public_key;
    contact.proxy = proxy->name;
    return {nullptr, std::make_unique<proxy::Uplink>(links.context(), *proxy, charter.streams, false)};
  }
  links.doorkeeper().admit(protocol::public_key_of(contact.reader_secret_key), wire::Role::reader);
  auto port = std::make_unique<protocol::Listener>(links.doorkeeper(), protocol::Door::proxy, charter.address,
                                                   protocol::largest_call);
  contact.endpoint = port->endpoint();
  contact.endpoint_host = contact.process.host;
  contact.server_public_key = charter.client.server_public_key;
  return {std::move(port), nullptr};
}

void run_proxy(proxy::Server server) {
  pthread_setname_np(pthread_self(), "steer-proxy");
  try {
    server.run();
  } catch (const std::exception& failure) {
    tell_user("the proxy has stopped, and the job runs on without clients.", failure.what());
  }
}

}  // namespace

Office::Office(const Charter& charter, const schema::Description& description, const Replay& replay, Links& links) {
  std::error_code ignored;
  protocol::Contact wanted{.job = charter.job,
                           .id = protocol::make_nonce(),
                           .protocol = protocol::version,
                           .ranks = charter.size,
                           .client_secret_key = charter.client.secret_key,
                           .process = protocol::this_process(),
                           .folder = schema::printable(std::filesystem::current_path(ignored).string()),
                           .started = schema::utc_now(),
                           .batch_job = charter.batch_job,
                           .ranks_public_key = charter.client.server_public_key,
                           .reader_secret_key = protocol::make_secret_key(),
                           .relays = true};
  proxy::Entrance entrance = open_entrance(charter, links, wanted);
  auto [near_end, far_end] = protocol::Socket::pair(links.context());
  proxy_ = std::make_unique<protocol::Socket>(std::move(near_end));
  contact_file_ = std::make_unique<protocol::ContactFile>(charter.folder, std::move(wanted));
  const protocol::Contact& contact = contact_file_->contact();
  job_ = contact.job;
  desk_ = std::make_unique<Desk>(description, charter.description_text, charter.size,
                                 make_journal(charter, description, contact), replay, charter.longest_pause);

  const SignalsBlocked guard;
  proxy_thread_ = std::thread(run_proxy, proxy::Server(std::move(entrance), std::move(far_end), contact,
                                                       [](const std::string& warning) { tell_user(warning); }));
}

Office::~Office() {
  contact_file_.reset();
  try {
    proxy_->send(wire::FarewellT{});
    proxy_thread_.join();  // it never waits for a client
  } catch (const std::exception&) {
    proxy_thread_.detach();
  }
}

}  // namespace steer::runtime
