// A model's part of its proxy: the registrar's conversations, its records and its timers. It also passes on the posts
// of processes that cannot reach each other. For the proxy's thread.
#pragma once

#include "base/clock.hpp"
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

  void on_message(const Route& route, wire::Role role, std::string_view message) override;
  base::Deadline flush(const Send& send) override;

 private:
  using Time = base::Clock::time_point;
  struct Line {
    transport::ReliableChannel channel;
    Route route;
    wire::Role role = wire::Role::nobody;
    Time last_heard;
    std::optional<std::size_t> orders_sent;  // once it has said how many it has seen
    std::string launcher_at;                 // the host of a launcher that would be missed
  };
  struct Request {
    Party from = 0;
    post::ChangeT change;
    Time since;
    bool is_told = false;
  };

  void on_item(Party from, Line& line, const std::string& bytes);
  void on_state(Party from, post::StateT state);
  void record(Party from, const std::string& item);
  void tell(Party party, std::string item);
  void send_orders(Party party);
  base::Deadline serve_changes(Time now);
  void check_plugins(const post::ChangeT& change) const;
  void start_poll(Time now);
  base::Deadline serve_surveys(Time now);
  base::Deadline judge_stalls(Time now);
  base::Deadline sweep(Time now);

  Registrar registrar_;
  schema::ModelFiles files_;
  ModelRecords records_;
  std::function<void(const std::string&)> log_;
  std::uint64_t run_;
  std::map<Party, Line> lines_;
  std::set<Party> busy_lines_;  // with something to send, now or later
  std::vector<std::pair<Route, std::string>> bare_posts_;
  std::deque<Request> requests_;
  std::optional<Request> under_way_;

  States states_;
  base::Deadline judgement_is_due_;
  Time rested_;                                     // judging takes no more than a tenth of the time
  std::optional<std::uint64_t> idle_since_change_;  // as the user has been told
  std::uint64_t last_poll_ = 0;
  std::set<Number> unpolled_;
  std::set<Party> surveyors_;
  Time poll_ends_;
  Time next_sweep_;
  bool has_lost_items_ = false;
};

}  // namespace steer::proxy
