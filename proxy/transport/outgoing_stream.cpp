#include "proxy/transport/outgoing_stream.hpp"

#include <fcntl.h>

#include <cstring>

namespace steer::transport {

OutgoingStream::OutgoingStream(zmq::context_t& context, std::string endpoint, Credentials credentials,
                               CellBuffers buffers, int unconfirmed_ms)
    : context_(&context),
      endpoint_(std::move(endpoint)),
      credentials_(std::move(credentials)),
      buffers_(std::move(buffers)),
      unconfirmed_ms_(unconfirmed_ms) {}

// ZeroMQ aborts the process if it lacks a descriptor. So as many again are left for the program's other threads.
bool OutgoingStream::has_descriptors_to_dial() {
  return base::count_free_descriptors(2 * descriptors_to_open) == 2 * descriptors_to_open;
}

void OutgoingStream::dial() {
  constexpr auto between_dials = std::chrono::milliseconds(250);
  if (stream_ || opening_ || base::Clock::now() < next_dial_) return;
  next_dial_ = base::Clock::now() + between_dials;
  if (!has_descriptors_to_dial()) return;
  try {
    opening_ = std::make_unique<MonitoredSocket>(*context_, endpoint_, credentials_,
                                                 ZMQ_EVENT_DISCONNECTED | ZMQ_EVENT_CONNECT_RETRIED, unconfirmed_ms_);
    opening_->socket.abandon();
    opening_->socket.send(wire::OpenStreamT{});
  } catch (const std::exception&) {  // there is no descriptor now, and the owner will dial again
    close();
  }
}

void OutgoingStream::close() {
  opening_.reset();
  end_.reset();
  stream_.reset();
  next_check_.reset();
}

base::Deadline OutgoingStream::close_if_unused(base::Clock::time_point now) {
  constexpr auto between_checks = std::chrono::seconds(4);
  if (!stream_ || (next_check_ && now < *next_check_)) return next_check_;
  const bool was_used = std::exchange(was_used_, false) || stream_->unsent_bytes() != 0;
  if (next_check_ && !was_used) return close(), std::nullopt;
  return next_check_ = now + between_checks;
}

void OutgoingStream::send(std::string_view message, const Cells& cells) {
  was_used_ = true;
  stream_->send(message, cells);
}

void OutgoingStream::add_poll_items(std::vector<zmq::pollitem_t>& items) {
  if (opening_) items.insert(items.end(), {opening_->socket.poll_item(), opening_->monitor.poll_item()});
  if (stream_) items.push_back(stream_->poll_item());
}

bool OutgoingStream::has_lost_connection() {
  return opening_->monitor.next().has_value();
}

// ZeroMQ reports a lost connection before it closes the descriptor. So if there is no such report after the duplicate
// is made, the number had not been given to one of the program's own files.
void OutgoingStream::take_connection(ReceivedMessage answer) {
  const wire::StreamKeysT* keys = answer.envelope.body.AsStreamKeys();
  StreamEnd end;
  if (keys == nullptr || keys->to_listener.size() != end.for_sending.size() ||
      keys->to_dialler.size() != end.for_receiving.size() || has_lost_connection())
    return close();
  end.connection = base::Descriptor(fcntl(zmq_msg_get(answer.bytes.handle(), ZMQ_SRCFD), F_DUPFD_CLOEXEC, 0));
  if (!end.connection || has_lost_connection()) return close();
  std::memcpy(end.for_sending.data(), keys->to_listener.data(), end.for_sending.size());
  std::memcpy(end.for_receiving.data(), keys->to_dialler.data(), end.for_receiving.size());
  dismiss_zeromq(end.connection);
  end_ = std::move(end);
}

void OutgoingStream::continue_opening() {
  if (auto answer = opening_->socket.receive()) return take_connection(std::move(*answer));
  if (!has_lost_connection()) return;
  std::optional<StreamEnd> end = std::move(end_);
  close();
  constexpr auto largest = static_cast<std::uint32_t>(protocol::largest_message);
  if (end) stream_ = std::make_unique<Stream>(std::move(*end), RecordSizes{largest, largest}, buffers_);
}

OutgoingStream::Events OutgoingStream::serve(const ReadyItems& ready) {
  Events events;
  if (stream_) {
    was_used_ = was_used_ || ready.has(stream_->poll_item());
    stream_->serve(ready, events.messages);
    events.has_broken = stream_->is_broken();
    if (events.has_broken) close();
  } else if (opening_ && (ready.has(opening_->socket.poll_item()) || ready.has(opening_->monitor.poll_item()))) {
    try {
      continue_opening();
    } catch (const std::exception&) {
      close();
    }
    events.has_opened = is_open();
  }
  return events;
}

}  // namespace steer::transport
