// Serves a model in its proxy: it has the registrar, and the connections, records and timers around it. It also
// forwards posts between processes that cannot reach each other. For the proxy's thread.
#pragma once

#include "base/clock.hpp"
#include "proxy/coupling/late_starts.hpp"
#include "proxy/coupling/records.hpp"
#include "proxy/coupling/stalls.hpp"
#include "proxy/server/local_service.hpp"
#include "proxy/transport/reliable_channel.hpp"
#include "xml-schema/coupling/reader.hpp"

namespace steer::proxy {

class ModelServer final : public LocalService {
 public:
  ModelServer(schema::Model model, schema::ModelFiles files, ModelRecords records,
              std::function<void(const std::string&)> log);

  void on_message(const Route& route, wire::Role role, std::string_view message,
                  const transport::Cells& cells) override;
  base::Deadline flush(const Send& send) override;

 private:
  using Time = base::Clock::time_point;
  struct Connection {
    transport::ReliableChannel channel;
    Route route;
    wire::Role role = wire::Role::nobody;
    Time last_heard;
    std::optional<std::size_t> orders_sent;  // empty until the participant has said how many it has seen
    std::string launcher_at;                 // the host, if this is a launcher whose silence must end the run
  };
  struct QueuedChange {
    ParticipantId from = 0;
    post::ChangeT change;
    Time since;
    bool is_told = false;
  };

  void on_item(ParticipantId from, Connection& link, const std::string& bytes);
  void on_state(ParticipantId from, post::MemberStateT state);
  void record(ParticipantId from, const std::string& item);
  void fail_run(const std::string& why);
  void tell(ParticipantId participant, std::string item);
  void send_orders(ParticipantId participant);
  base::Deadline serve_changes(Time now);
  void check_plugins(const post::ChangeT& change) const;
  void start_poll(Time now);
  base::Deadline serve_overviews(Time now);
  base::Deadline check_stalls(Time now);
  base::Deadline report_late_starts(Time now);
  base::Deadline sweep(Time now);

  Registrar registrar_;
  schema::ModelFiles files_;
  ModelRecords records_;
  std::function<void(const std::string&)> log_;
  std::uint64_t run_;
  std::map<ParticipantId, Connection> connections_;
  std::set<ParticipantId> busy_connections_;  // with something to send, now or later
  std::vector<std::pair<Route, transport::Record>> unreliable_posts_;
  std::deque<QueuedChange> requests_;
  std::optional<QueuedChange> under_way_;

  States states_;
  base::Deadline stall_check_is_due_;
  Time earliest_stall_check_;  // no stall check starts earlier, so checks take at most a tenth of the time
  std::optional<std::uint64_t> idle_since_change_;  // the last change after which idleness was logged
  std::uint64_t last_poll_ = 0;
  std::set<SlotId> unpolled_;
  std::set<ParticipantId> overview_clients_;
  Time poll_ends_;
  Time next_sweep_;
  LateStarts late_starts_;
  bool has_lost_items_ = false;
};

}  // namespace steer::proxy
