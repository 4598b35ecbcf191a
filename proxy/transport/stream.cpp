#include "proxy/transport/stream.hpp"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cerrno>

namespace steer::transport {
namespace {

// The thread has other work, and a rank's has agreements to answer.
constexpr std::size_t most_bytes_at_once = 1 << 20;
constexpr std::size_t most_messages_at_once = 16;

bool would_wait() {
  return errno == EAGAIN || errno == EINTR;
}

}  // namespace

void dismiss_zeromq(const base::Descriptor& connection) {
  constexpr std::array<char, 2> empty_frame{};  // no flags and no bytes: ZeroMQ RFC 23
  ::send(connection.number(), empty_frame.data(), empty_frame.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
}

Stream::Stream(StreamEnd end, RecordSizes largest, const CellBuffers& buffers)
    : connection_(std::move(end.connection)),
      writer_(end.for_sending, buffers),
      reader_(end.for_receiving, largest, buffers) {
  // The system keeps only this much beyond what is on its way, so its buffers stay in the cache.
  constexpr int most_unsent_in_the_system = 256 << 10;
  setsockopt(connection_.number(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent_in_the_system,
             sizeof most_unsent_in_the_system);
}

Stream::~Stream() {
  const linger resets{1, 0};
  if (is_broken_ || !writer_.is_empty())
    setsockopt(connection_.number(), SOL_SOCKET, SO_LINGER, &resets, sizeof resets);
}

// Cells wait for the next `serve`, so that the thread has read all its requests before it seals any.
void Stream::send(std::string_view message, const Cells& cells) {
  if (is_broken_) return;
  const bool sends_now = writer_.is_empty() && cells.bytes.empty();
  writer_.add({std::string(message), cells});
  if (sends_now) write();
}

void Stream::cut_off() {
  is_broken_ = true;
  shutdown(connection_.number(), SHUT_RD);
}

zmq::pollitem_t Stream::poll_item() const {
  return {nullptr, connection_.number(), static_cast<short>(ZMQ_POLLIN | (writer_.is_empty() ? 0 : ZMQ_POLLOUT)), 0};
}

void Stream::serve(const ReadyItems& ready, std::vector<ReceivedMessage>& messages) {
  const int events = ready.events_of(poll_item());
  if ((events & ZMQ_POLLOUT) != 0) write();
  if ((events & ~ZMQ_POLLOUT) != 0) read(messages);
}

void Stream::write() try {
  for (std::size_t total = 0; !writer_.is_empty() && !is_broken_ && total < most_bytes_at_once;) {
    std::array<iovec, 3> parts{};
    std::size_t count = 0;
    std::size_t bytes = 0;
    for (const std::span<const std::byte> part : writer_.next()) {
      parts.at(count++) = {const_cast<std::byte*>(part.data()), part.size()};
      bytes += part.size();
    }
    msghdr all{};
    all.msg_iov = parts.data();
    all.msg_iovlen = parts.size();
    const ssize_t sent = sendmsg(connection_.number(), &all, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0) return would_wait() ? void() : cut_off();
    writer_.on_sent(sent);
    if (std::cmp_less(sent, bytes)) return;
    total += bytes;
  }
} catch (const std::exception&) {  // with no memory, the sender of each message repeats it on another connection
  cut_off();
}

void Stream::read(std::vector<ReceivedMessage>& messages) try {
  std::size_t total = 0;
  for (std::size_t count = 0; count < most_messages_at_once;) {
    const std::span<std::byte> room = reader_.room();
    const ssize_t got = room.empty() ? 0 : recv(connection_.number(), room.data(), room.size(), MSG_DONTWAIT);
    if (got <= 0) return got < 0 && would_wait() ? void() : cut_off();
    total += got;
    if (std::optional<Record> record = reader_.on_received(got)) {
      messages.push_back({protocol::decode(record->message).value_or(wire::EnvelopeT{}),
                          zmq::message_t(record->message.data(), record->message.size()), std::move(record->cells)});
      ++count;
      if (total >= most_bytes_at_once) return;
    }
    if (std::cmp_less(got, room.size())) return;
  }
} catch (const std::exception&) {
  cut_off();
}

}  // namespace steer::transport
