// Where clients' calls meet the agreement: it queues them for the decider, journals mutations, and replies.
// For rank 0's steering thread.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "libsteer/agreement/decider.hpp"
#include "libsteer/steering/journal.hpp"
#include "libsteer/steering/replay.hpp"
#include "libsteer/steering/values_file.hpp"
#include "proxy/protocol/socket.hpp"
#include "xml-schema/condition.hpp"
#include "xml-schema/duration.hpp"

namespace steer::runtime {

class Desk {
 public:
  // Throws an Error if the replayed or the scheduled mutations cannot be journalled.
  Desk(const schema::Description& description, std::string description_text, agreement::Rank size, Journal journal,
       const Replay& replay, std::optional<schema::Duration> longest_pause);

  void on_call(wire::CallT call);
  void on_message(const agreement::Message& message);
  // Where rank 0 is paused, or nothing.
  void on_hold(const schema::Date& date);
  void on_condition(agreement::Number met);
  // Starts the next agreement and the next census, if they can start. Returns when to call it again at the latest.
  protocol::Deadline advance();

  std::vector<agreement::Message> take_messages() { return std::exchange(messages_, {}); }
  // The conditions that rank 0 is to start watching, and with none, to stop watching.
  using Watches = std::vector<std::pair<agreement::Number, std::optional<schema::Condition>>>;
  Watches take_watches() { return std::exchange(watches_, {}); }
  std::vector<wire::ReplyT> take_replies() { return std::exchange(replies_, {}); }

 private:
  using Ticket = std::uint64_t;

  enum class Stage : std::uint8_t { watched, queued, asked, decided, in_flight };
  struct Case {
    agreement::Request request;
    Stage stage = Stage::queued;
    Ticket target = 0;       // of a cancel
    bool has_frame = false;  // a single snapshot of more than scalars
    bool wanted = true;      // somebody waits for the reply
    protocol::Deadline retry;
    schema::Date after;                  // once it is decided
    schema::Date fired;                  // on some process, while others have yet to report
    std::uint64_t dropped = 0;           // of a subscription's frames
    std::unique_ptr<ValuesFile> values;  // of a field write
    std::string delay;                   // why it went back to the queue
    agreement::Number label = 0;         // its first number, by which people know it
    std::int64_t pid = 0;                // of its client
    double seconds = 0;                  // that a pause may last
    bool is_of_a_reader = false;
    bool unjournalled = false;  // it is wanted even if the journal cannot be written
    protocol::Clock::time_point since = protocol::Clock::now();
  };
  struct Hold {
    schema::Date date;
    protocol::Clock::time_point since;
    std::string author;  // empty at a breakpoint, and under STEER_START
    double seconds = 0;
    protocol::Deadline end;
    bool has_lapsed = false;
  };
  struct Replayed {
    std::optional<schema::Date> date;            // at which it fired in its journal
    std::optional<agreement::Request> restored;  // under STEER_RESTORE
  };
  struct Inquiry {
    Ticket ticket;
    Ticket about;
    std::vector<schema::DatumId> fields;
    bool wants_overview = false;
    std::optional<agreement::Rank> locate;
  };

  void dispatch(const wire::CallT& call);
  Case admit(const wire::CallT& call);
  void check_room(const Case& admitted) const;
  bool has_room_for_a_frame(const Case& next) const;
  void upload(const wire::CallT& call);
  void take_values(Ticket upload, Case& write);
  void enqueue(Ticket ticket, Case admitted);
  bool settle_cancel(Ticket ticket);
  void release(Ticket ticket, std::uint64_t frame);
  void cancel_unwanted(Ticket ticket);
  void on_answer(const agreement::Answer& answer);
  void journal_decision(Case& decided, const agreement::Decision& decision);
  void on_report(const agreement::Report& report);
  void on_frame(const agreement::Report& report);
  void check_replayed(const Replayed& replayed, const agreement::Report& report);
  void adopt_schedule(const Replay& replay);
  void watch(Ticket ticket, Case admitted);
  void stop_watching(const Case& watched);
  void detach(Ticket ticket);
  Ticket ticket_labelled(agreement::Number label) const;
  void attribute_hold(const Case& pause);
  protocol::Deadline latest_end_of_the_hold() const;
  const schema::Node& held_node() const;
  protocol::Deadline end_forgotten_pause();

  void inquire(const wire::CallT& call);
  std::unique_ptr<wire::OverviewT> overview(const agreement::Census& census) const;
  void start_census();
  void on_census(const agreement::Census& census);
  std::string explain_wait(Ticket ticket) const;
  void reply(Ticket ticket, wire::ReplyT reply);
  void close(Ticket ticket, wire::ReplyT last_reply);

  const schema::Description* description_;
  std::string description_text_;
  agreement::Rank size_;
  Journal journal_;
  agreement::Decider decider_;

  std::map<Ticket, Case> cases_;
  std::map<Ticket, std::unique_ptr<ValuesFile>> uploads_;
  std::deque<Ticket> queue_;
  std::map<agreement::Number, Ticket> tickets_;  // of the cases that have been asked, until their report
  std::array<std::size_t, 2> frames_{};          // of the cases past the queue: those of clients, and of readers
  Ticket next_own_ticket_ = ~Ticket{0};          // downwards, while the proxy counts upwards

  std::map<agreement::Number, Replayed> replaying_;
  bool has_strayed_ = false;
  std::optional<schema::Duration> longest_pause_;
  Hold hold_;
  Watches watches_;

  std::vector<Inquiry> inquiries_;
  std::vector<Inquiry> polled_;
  Ticket suspect_ = 0;  // the case that the census asks about
  agreement::Number last_poll_ = 0;
  std::string misfit_;

  std::vector<agreement::Message> messages_;
  std::vector<wire::ReplyT> replies_;
};

}  // namespace steer::runtime
