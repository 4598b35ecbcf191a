#include "libsteer/steering/office.hpp"

#include <pthread.h>

#include "libsteer/host/manners.hpp"
#include "proxy/protocol/keys.hpp"
#include "proxy/server.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

Journal make_journal(const Charter& charter, const schema::Description& description, const protocol::Contact& contact) {
  if (charter.journal.empty()) {
    std::string time = utc_now();
    std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
    const std::string name =
        schema::say("{}-{}-{}.jsonl", protocol::file_name_for(contact.job), time, contact.id.substr(0, 6));
    return {charter.folder / name, description, contact.job, charter.size};
  }
  Journal journal(charter.journal, description, contact.job, charter.size);
  try {
    journal.open();  // so that a run which nobody steered can be replayed too
  } catch (const schema::Error& failure) {
    tell_user(schema::say("writes and actions will be refused, since {}", failure.what()));
  }
  return journal;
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
  protocol::Socket clients =
      links.doorkeeper().listen(charter.address, protocol::largest_call, proxy::replies_queued_for_a_client);
  auto [near_end, far_end] = protocol::Socket::pair(links.context());
  proxy_ = std::make_unique<protocol::Socket>(std::move(near_end));
  std::error_code ignored;
  contact_file_ = std::make_unique<protocol::ContactFile>(
      charter.folder,
      protocol::Contact{charter.job, protocol::make_nonce(), protocol::version, charter.size, clients.endpoint(),
                        charter.client.server_public_key, charter.client.secret_key, protocol::this_process(),
                        schema::printable(std::filesystem::current_path(ignored).string()), utc_now(),
                        charter.batch_job});
  const protocol::Contact& contact = contact_file_->contact();
  job_ = contact.job;
  desk_ = std::make_unique<Desk>(description, charter.description_text, charter.size,
                                 make_journal(charter, description, contact), replay, charter.longest_pause);

  const SignalsBlocked guard;
  proxy_thread_ = std::thread(run_proxy, proxy::Server(std::move(clients), std::move(far_end), contact.id));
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
