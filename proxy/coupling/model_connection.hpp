// A party's conversation with a model's registrar, which may be restarted meanwhile. For one thread at a time.
#pragma once

#include "base/clock.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/transport/reliable_channel.hpp"

namespace steer::proxy {

class ModelConnection {
 public:
  struct Mail {
    bool is_new_run = false;  // the registrar has forgotten the conversation, and what was on its way
    std::vector<protocol::Item> items;
    std::vector<wire::PostT> of_others;  // posts of other parties, that it has passed on
    std::string refusal;                 // at the door of a proxy
  };

  // One that `stays_in_touch` never leaves the registrar without a sign of life for long.
  ModelConnection(zmq::context_t& context, discovery::Contact contact, bool stays_in_touch = false);

  void send(std::string item) { channel_.add(std::move(item)); }
  // To the party that it names.
  void pass_on(std::string_view post) { transmit(post); }
  // Returns when to call it again.
  base::Deadline flush();

  // They may be others after each flush.
  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  // Never waits.
  Mail receive();
  // Flushes, and waits for mail until then.
  Mail await(base::Deadline deadline);

  transport::ReliableChannel& channel() { return channel_; }
  protocol::Party party() const { return channel_.heading.from; }
  const discovery::Contact& contact() const { return contact_; }
  base::Clock::duration silence() const { return base::Clock::now() - last_heard_; }

 private:
  void dial();
  void transmit(std::string_view post);
  void take(wire::PostT post, Mail& mail);

  zmq::context_t* context_;
  discovery::Contact contact_;
  bool stays_in_touch_;
  std::unique_ptr<transport::MonitoredSocket> line_;
  transport::ReliableChannel channel_;
  int connections_ = 0;
  base::Clock::time_point last_sent_ = base::Clock::now();
  base::Clock::time_point last_heard_ = base::Clock::now();
};

}  // namespace steer::proxy
