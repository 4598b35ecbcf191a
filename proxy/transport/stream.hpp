// A TCP connection that carries records: the way of bulk data. It never waits, and is for one thread at a time.
//
// A stream starts as a ZeroMQ connection, so it needs no port and no authentication of its own:
//   1. The dialler sends OpenStream. The listener duplicates the descriptor, and answers StreamKeys, which are new.
//   2. The dialler duplicates its descriptor, and calls `dismiss_zeromq`.
//   3. The listener hears that ZeroMQ has closed its descriptor, and calls `dismiss_zeromq` too.
//   4. The dialler hears the same, and sends the first record. The listener sends none before it.
#pragma once

#include "base/files.hpp"
#include "proxy/transport/records.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::transport {

// Sends a frame that CURVE refuses. ZeroMQ at the other end then closes its descriptor, and leaves a duplicate open.
void dismiss_zeromq(const base::Descriptor& connection);

// One end's part of a stream that is being opened.
struct StreamEnd {
  base::Descriptor connection;
  CipherKey for_sending{};
  CipherKey for_receiving{};
};

class Stream {
 public:
  // Throws an Error.
  Stream(StreamEnd end, RecordSizes largest, const CellBuffers& buffers);
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  // A broken stream is reset, so the system does not keep its unsent bytes.
  ~Stream();

  // A broken stream drops the message.
  void send(std::string_view message, const Cells& cells);
  std::int64_t unsent_bytes() const { return writer_.unsent_bytes(); }

  zmq::pollitem_t poll_item() const;
  // Sends and receives a few MiB at most, and appends the messages that are complete.
  void serve(const ReadyItems& ready, std::vector<ReceivedMessage>& messages);
  // The connection has ended, or has brought something that is not the next record.
  bool is_broken() const { return is_broken_; }
  // Breaks the stream, and makes its poll item ready.
  void cut_off();

 private:
  void write();
  void read(std::vector<ReceivedMessage>& messages);

  base::Descriptor connection_;
  RecordWriter writer_;
  RecordReader reader_;
  bool is_broken_ = false;
};

}  // namespace steer::transport
