// The dialling end of a stream. It connects when its owner wants it, and not by itself, so an unused one never wakes a
// thread. It never waits, and is for one thread at a time.
#pragma once

#include "proxy/transport/stream.hpp"

namespace steer::transport {

class OutgoingStream {
 public:
  // Opening takes these descriptors for a moment. An open stream has one.
  static constexpr std::size_t descriptors_to_open = 5;

  struct Events {
    bool has_opened = false;
    bool has_broken = false;  // it was open, and messages may have been lost both ways
    std::vector<ReceivedMessage> messages;
  };

  OutgoingStream(zmq::context_t& context, std::string endpoint, Credentials credentials, CellBuffers buffers,
                 int unconfirmed_ms = 0);

  static bool has_descriptors_to_dial();
  // Starts to connect, unless it is open, is being opened, has just been tried, or lacks descriptors.
  void dial();
  void close();
  // Closes a stream that has carried nothing for a few seconds. Returns when to call it again, on the clock of `now`.
  base::Deadline close_if_unused(base::Clock::time_point now);
  bool is_open() const { return stream_ != nullptr; }

  // Only while it is open.
  void send(std::string_view message, const Cells& cells = {});
  std::int64_t unsent_bytes() const { return stream_->unsent_bytes(); }

  void add_poll_items(std::vector<zmq::pollitem_t>& items);
  Events serve(const ReadyItems& ready);

 private:
  bool has_lost_connection();
  void take_connection(ReceivedMessage answer);
  void continue_opening();

  zmq::context_t* context_;
  std::string endpoint_;
  Credentials credentials_;
  CellBuffers buffers_;
  int unconfirmed_ms_;
  base::Clock::time_point next_dial_;
  bool was_used_ = false;  // since the last check
  base::Deadline next_check_;
  std::unique_ptr<MonitoredSocket> opening_;
  std::optional<StreamEnd> end_;  // from the listener's answer until ZeroMQ has closed its descriptor
  std::unique_ptr<Stream> stream_;
};

}  // namespace steer::transport
