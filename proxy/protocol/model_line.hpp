// A party's conversation with a model's registrar, which may be restarted meanwhile. For one thread at a time.
#pragma once

#include "proxy/protocol/channel.hpp"
#include "proxy/protocol/contact.hpp"

namespace steer::protocol {

class ModelLine {
 public:
  struct Mail {
    bool is_new_run = false;  // the registrar has forgotten the conversation, and what was on its way
    std::vector<Item> items;
    std::vector<wire::PostT> of_others;  // posts of other parties, that it has passed on
    std::string refusal;                 // at the door of a proxy
  };

  // One that `stays_in_touch` never leaves the registrar without a sign of life for long.
  ModelLine(zmq::context_t& context, Contact contact, bool stays_in_touch = false);

  void send(std::string item) { channel_.add(std::move(item)); }
  // To the party that it names.
  void pass_on(std::string_view post) { transmit(post); }
  // Returns when to call it again.
  Deadline flush();

  // They may be others after each flush.
  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  // Never waits.
  Mail receive();
  // Flushes, and waits for mail until then.
  Mail await(Deadline deadline);

  Channel& channel() { return channel_; }
  Party party() const { return channel_.heading.from; }
  const Contact& contact() const { return contact_; }
  Clock::duration silence() const { return Clock::now() - last_heard_; }

 private:
  void dial();
  void transmit(std::string_view post);
  void take(wire::PostT post, Mail& mail);

  zmq::context_t* context_;
  Contact contact_;
  bool stays_in_touch_;
  std::unique_ptr<Line> line_;
  Channel channel_;
  int connections_ = 0;
  Clock::time_point last_sent_ = Clock::now();
  Clock::time_point last_heard_ = Clock::now();
};

}  // namespace steer::protocol
