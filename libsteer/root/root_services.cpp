#include "libsteer/root/root_services.hpp"

#include <pthread.h>

#include "libsteer/host/manners.hpp"
#include "libsteer/host/thread_start.hpp"
#include "libsteer/requests/replies.hpp"
#include "libsteer/requests/rights.hpp"
#include "proxy/protocol/keys.hpp"
#include "proxy/server.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using wire::Verb;

JournalConfig journal_for(const RootConfig& config, const protocol::Contact& contact) {
  std::string time = schema::utc_now();
  std::erase_if(time, [](char c) { return c == '-' || c == ':'; });
  const protocol::Path by_default = config.folder / schema::say("{}-{}-{}.jsonl", protocol::file_name_for(contact.job),
                                                                time, contact.id.substr(0, 6));
  const bool is_named = !config.journal.empty() && config.journal != no_journal;
  return {is_named ? config.journal : by_default, config.journal != no_journal, is_named, contact.job, config.size};
}

// Writes the address of the entrance into the contact.
proxy::Entrance open_entrance(const RootConfig& config, protocol::Doorkeeper& doorkeeper, protocol::Contact& contact) {
  if (const auto& proxy = config.proxy) {
    contact.endpoint = proxy->endpoint;
    contact.endpoint_host = proxy->process.host;
    contact.server_public_key = proxy->server_public_key;
    contact.proxy = proxy->name;
    return {nullptr, std::make_unique<proxy::Uplink>(doorkeeper.context(), *proxy, config.streams, false)};
  }
  doorkeeper.admit(protocol::public_key_of(contact.reader_secret_key), wire::Role::reader);
  auto port =
      std::make_unique<protocol::Listener>(doorkeeper, protocol::Door::proxy, config.address, protocol::largest_call);
  contact.endpoint = port->endpoint();
  contact.endpoint_host = contact.process.host;
  contact.server_public_key = config.client.server_public_key;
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

RootServices::RootServices(const RootConfig& config, const schema::Description& description, const Opening& opening,
                           protocol::Doorkeeper& doorkeeper)
    : description_text_(config.description_text),
      table_{description, protocol::Clock::now()},
      pause_(table_, config.longest_pause),
      queue_(table_, pause_, opening.schedule(), opening.last_number()),
      poller_(table_, pause_, config.size) {
  std::error_code ignored;
  protocol::Contact wanted{.job = config.job,
                           .id = protocol::make_nonce(),
                           .protocol = protocol::version,
                           .ranks = config.size,
                           .client_secret_key = config.client.secret_key,
                           .process = protocol::this_process(),
                           .folder = schema::printable(std::filesystem::current_path(ignored).string()),
                           .started = schema::utc_now(),
                           .batch_job = config.batch_job,
                           .ranks_public_key = config.client.server_public_key,
                           .reader_secret_key = protocol::make_secret_key(),
                           .relays = true};
  proxy::Entrance entrance = open_entrance(config, doorkeeper, wanted);
  auto [near_end, far_end] = protocol::Socket::pair(doorkeeper.context());
  proxy_ = std::make_unique<protocol::Socket>(std::move(near_end));
  contact_file_ = std::make_unique<protocol::ContactFile>(config.folder, std::move(wanted));
  const protocol::Contact& contact = contact_file_->contact();
  job_ = contact.job;
  journal_ = std::make_unique<JournalKeeper>(table_, queue_, journal_for(config, contact), opening);

  const ThreadStart guard;
  proxy_thread_ = std::thread(run_proxy, proxy::Server(std::move(entrance), std::move(far_end), contact,
                                                       [](const std::string& warning) { tell_user(warning); }));
}

RootServices::~RootServices() {
  try {
    journal_->finish();
    contact_file_.reset();
    send_replies();
    proxy_->send(wire::FarewellT{});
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
  } catch (const schema::Error& refusal) {
    table_.reply(ticket, protocol::failure_reply(0, wire::Failure::refused, refusal.what()));
  }
}

void RootServices::dispatch(const wire::CallT& call) {
  if (call.verb == Verb::status || call.verb == Verb::survey || call.verb == Verb::overview ||
      call.verb == Verb::locate)
    return poller_.inquire(call);
  if (call.verb == Verb::journal) return journal_->read(call);
  if (call.verb == Verb::upload) return uploads().upload(call);
  if (call.verb == Verb::describe) {
    wire::ReplyT text;
    text.description = description_text_;
    return table_.reply(call.id, std::move(text));
  }
  if (call.verb == Verb::release) {
    if (!table_.requests.contains(call.target)) uploads().close(call.target);
    return queue_.release(call.target, call.frame);
  }
  if (call.verb == Verb::cancel) journal_->stop_confirming(call.target);
  queue_.admit(call);
  if (!table_.requests.at(call.id).request.patches.empty()) uploads().assign(call.target, call.id);
}

void RootServices::on_message(const agreement::Message& message) {
  using namespace agreement;
  if (const auto* answer = std::get_if<Answer>(&message)) queue_.on_answer(*answer);
  if (const auto* report = std::get_if<Report>(&message); report != nullptr && !journal_->on_report(*report))
    queue_.on_report(*report);
  if (const auto* census = std::get_if<Census>(&message))
    poller_.on_census(*census, queue_.misfit(), [&](Ticket ticket) { return journal_->is_confirming(ticket); });
  if (const auto* misfit = std::get_if<Misfit>(&message)) {
    queue_.on_misfit(explain(*misfit));
    if (is_a_failure(*misfit)) poller_.on_failure();
  }
  if (std::holds_alternative<Demand>(message)) journal_->on_demand();
  if (const auto* severed = std::get_if<Severed>(&message)) queue_.on_severed(*severed);
}

void RootServices::on_process(const schema::Date& held, const std::vector<WatchNews>& news) {
  pause_.on_hold(held);
  for (const WatchNews& item : news) queue_.on_news(item);
}

void RootServices::run_journal_tasks() {
  while (!table_.output.journal.empty()) {
    for (to_journal::Task& task : std::exchange(table_.output.journal, {})) journal_->run(std::move(task));
  }
}

void RootServices::send_replies() {
  for (const auto& [notice, cause] : std::exchange(table_.output.notices, {})) tell_user(notice, cause);
  for (wire::ReplyT& reply : std::exchange(table_.output.replies, {})) proxy_->send(std::move(reply));
}

RootServices::Output RootServices::advance() {
  const protocol::Deadline wake = protocol::earlier(queue_.advance(), poller_.advance());
  run_journal_tasks();
  send_replies();
  return {std::exchange(table_.output.messages, {}), std::exchange(table_.output.watches, {}), journal_->take_written(),
          wake};
}

}  // namespace steer::runtime
