#include "libsteer/root/root_services.hpp"

#include <pthread.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/thread_start.hpp"
#include "libsteer/requests/rights.hpp"
#include "libsteer/root/queue_admission.hpp"
#include "proxy/server/server.hpp"
#include "proxy/transport/keys.hpp"

namespace steer::runtime {
namespace {

JournalConfig journal_for(const RootConfig& config, const discovery::Contact& contact) {
  std::string time = base::utc_now();
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  const base::Path by_default =
      config.folder / base::format("{}-{}-{}.jsonl", base::file_name_for(contact.job), time, contact.id.substr(0, 6));
  const bool is_named = !config.journal.empty() && config.journal != no_journal;
  return {is_named ? config.journal : by_default, config.journal != no_journal, is_named, contact.job, config.size};
}

// Opens the clients' endpoint, and writes its address into the contact.
proxy::ServerEndpoint open_endpoint(const RootConfig& config, transport::Authenticator& authenticator,
                                    discovery::Contact& contact) {
  if (const auto& proxy = config.proxy) {
    contact.endpoint = proxy->endpoint;
    contact.endpoint_host = proxy->process.host;
    contact.server_public_key = proxy->server_public_key;
    contact.proxy = proxy->name;
    return {nullptr, std::make_unique<proxy::Uplink>(authenticator.context(), *proxy, config.streams, false)};
  }
  authenticator.admit(transport::public_key_of(contact.reader_secret_key), wire::Role::reader);
  auto listener = std::make_unique<transport::Listener>(authenticator, transport::PortKind::proxy, config.address,
                                                        protocol::largest_call);
  contact.endpoint = listener->endpoint();
  contact.endpoint_host = contact.process.host;
  contact.server_public_key = config.client.server_public_key;
  return {std::move(listener), nullptr};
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

RootServices::RootServices(const RootConfig& config, const schema::Description& description,
                           const StartupRequests& startup_requests, transport::Authenticator& authenticator)
    : description_text_(config.description_text),
      queue_(description, startup_requests.schedule(), startup_requests.last_number(), config.longest_pause,
             base::Clock::now()),
      poller_(table_, queue_.pause(), config.size) {
  std::error_code ignored;
  discovery::Contact wanted{.job = config.job,
                            .id = base::make_nonce(),
                            .protocol = protocol::version,
                            .ranks = config.size,
                            .client_secret_key = config.client.secret_key,
                            .process = base::this_process(),
                            .folder = base::printable(std::filesystem::current_path(ignored).string()),
                            .started = base::utc_now(),
                            .batch_job = config.batch_job,
                            .ranks_public_key = config.client.server_public_key,
                            .reader_secret_key = transport::make_secret_key()};
  proxy::ServerEndpoint endpoint = open_endpoint(config, authenticator, wanted);
  auto [near_end, far_end] = transport::Socket::pair(authenticator.context());
  proxy_ = std::make_unique<transport::Socket>(std::move(near_end));
  contact_file_ = std::make_unique<discovery::ContactFile>(config.folder, std::move(wanted));
  const discovery::Contact& contact = contact_file_->contact();
  job_ = contact.job;
  journal_ = std::make_unique<JournalKeeper>(table_, queue_, journal_for(config, contact), startup_requests);

  const ThreadStart guard;
  proxy_thread_ = std::thread(run_proxy, proxy::Server(std::move(endpoint), std::move(far_end), contact,
                                                       [](const std::string& warning) { tell_user(warning); }));
}

RootServices::~RootServices() {
  try {
    journal_->finish();
    contact_file_.reset();
    send_replies();
    proxy_->send(wire::LeavingT{});
    proxy_thread_.join();  // it never waits for a client
  } catch (const std::exception&) {
    proxy_thread_.detach();
  }
}

void RootServices::on_call(wire::CallT call) {
  const Ticket ticket = call.id;
  try {
    if (call.role == wire::Role::reader) call = for_a_reader(std::move(call));
    dispatch(call);
  } catch (const TooManySubscriptions& refusal) {
    table_.reply(ticket, protocol::failure_reply(0, wire::Failure::busy, refusal.what()));
  } catch (const base::Error& refusal) {
    table_.reply(ticket, protocol::failure_reply(0, wire::Failure::refused, refusal.what()));
  }
}

void RootServices::dispatch(const wire::CallT& call) {
  const wire::VerbUnion& verb = call.verb;
  if (poller_.take(call)) return;
  if (const auto* read = verb.AsJournalCall()) return journal_->read(call.id, read->offset);
  if (verb.AsUploadCall() != nullptr) return uploads().open(call.id);
  if (verb.AsDescribeCall() != nullptr) {
    wire::ReplyT text;
    text.description = description_text_;
    return table_.reply(call.id, std::move(text));
  }
  if (const auto* release = verb.AsReleaseCall()) {
    if (!table_.requests.contains(release->call)) uploads().close(release->call);
    return queue_.release(release->call, release->frame);
  }
  if (const auto* cancel = verb.AsCancelCall()) journal_->stop_confirming(cancel->call);
  queue_.submit(call.id, admit_to(queue_, call));
  if (const auto* set = verb.AsSetCall(); set != nullptr && !set->patches.empty())
    uploads().assign(set->upload, call.id);
}

void RootServices::on_message(const agreement::Message& message) {
  const auto* report = std::get_if<agreement::Report>(&message);
  if (report == nullptr || !journal_->on_report(*report)) queue_.on_message(message);
  if (const auto* status = std::get_if<agreement::StatusReply>(&message))
    poller_.on_status_reply(*status, queue_.mismatch(), [&](Ticket ticket) { return journal_->is_confirming(ticket); });
  if (const auto* mismatch = std::get_if<agreement::Mismatch>(&message); mismatch != nullptr && mismatch->is_a_failure)
    poller_.on_failure();
  if (std::holds_alternative<agreement::BatchRequest>(message)) journal_->on_batch_request();
}

void RootServices::on_process(const schema::Date& held, const std::vector<WatchResult>& watch_results) {
  queue_.on_hold(held);
  for (const WatchResult& item : watch_results) queue_.on_watch_result(item);
}

void RootServices::run_journal_operations() {
  while (!table_.output.journal.empty()) {
    for (to_journal::Operation& operation : std::exchange(table_.output.journal, {}))
      journal_->run(std::move(operation));
  }
}

void RootServices::send_replies() {
  for (const auto& [notice, cause] : std::exchange(table_.output.notices, {})) tell_user(notice, cause);
  for (wire::ReplyT& reply : std::exchange(table_.output.replies, {})) proxy_->send(std::move(reply));
}

RootServices::Output RootServices::advance() {
  const base::Deadline wake = base::earlier(queue_.advance(), poller_.advance());
  run_journal_operations();
  send_replies();
  return {std::exchange(table_.output.messages, {}), std::exchange(table_.output.watches, {}), journal_->take_written(),
          wake};
}

}  // namespace steer::runtime
