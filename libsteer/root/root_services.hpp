// What rank 0 has and the others do not: the contact file, the embedded proxy on its thread, and the request queue with
// its parts. Start-up makes it, and then hands it to the steering thread.
#pragma once

#include <optional>
#include <string>
#include <thread>

#include "libsteer/root/journal_keeper.hpp"
#include "libsteer/root/status_poller.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/discovery/proxy_file.hpp"
#include "proxy/transport/address.hpp"
#include "proxy/transport/authenticator.hpp"

namespace steer::runtime {

struct RootConfig {
  std::string job;  // the preferred name
  base::Path folder;
  base::Path journal;  // empty for a new file in the folder
  transport::Address address;
  transport::Credentials client;
  agreement::Rank size = 0;
  std::string description_text;
  std::string batch_job;
  std::optional<base::Duration> longest_pause;
  std::optional<discovery::ProxyFile> proxy;  // the proxy to dial, in place of listening for clients
  int streams = 1;
};

class RootServices {
 public:
  // Throws an Error.
  RootServices(const RootConfig& config, const schema::Description& description,
               const StartupRequests& startup_requests, transport::Authenticator& authenticator);
  RootServices(const RootServices&) = delete;
  RootServices& operator=(const RootServices&) = delete;
  // The journal is written to its end. The proxy passes on the last replies, and tells the other clients that the job
  // ended.
  ~RootServices();

  const std::string& job() const { return job_; }
  transport::Socket& proxy() { return *proxy_; }
  FileThread& file_thread() { return journal_->thread(); }
  Uploads& uploads() { return journal_->uploads(); }

  void set_time(base::Clock::time_point now) { table_.now = now; }
  void on_call(wire::CallT call);
  void on_message(const agreement::Message& message);
  // Takes the state of rank 0's own process: where it is paused, if it is, and the results of its conditions.
  void on_process(const schema::Date& held, const std::vector<WatchResult>& watch_results);
  void on_exit(std::uint64_t last_turn) { journal_->on_exit(last_turn); }

  struct Output {
    std::vector<agreement::Message> messages;
    std::vector<std::pair<agreement::Number, std::optional<Watch>>> watches;
    std::shared_future<void> journalled;  // if one of the messages decides a mutation
    base::Deadline wake;
  };
  // Starts what can start, and sends the replies.
  Output advance();

 private:
  void dispatch(const wire::CallT& call);
  void run_journal_operations();
  void send_replies();

  std::string job_;
  std::string description_text_;
  RequestQueue queue_;
  RequestTable& table_ = queue_.table();
  StatusPoller poller_;
  std::unique_ptr<discovery::ContactFile> contact_file_;
  std::unique_ptr<JournalKeeper> journal_;
  std::unique_ptr<transport::Socket> proxy_;
  std::thread proxy_thread_;
};

}  // namespace steer::runtime
