#include "proxy/transport/authenticator.hpp"

#include <array>

#include "base/text.hpp"

namespace steer::transport {

const char* domain_of(PortKind kind) {
  return kind == PortKind::rank ? "rank" : "proxy";
}

Authenticator::Authenticator(zmq::context_t& context, std::string server_secret_key)
    : context_(&context), socket_(context, zmq::socket_type::rep), secret_key_(std::move(server_secret_key)) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.bind("inproc://zeromq.zap.01");
}

void Authenticator::admit(const std::string& public_key, wire::Role role, const std::string& job) {
  users_.insert_or_assign(public_key, User{role, job});
}

// ZeroMQ RFC 27: a request is version, id, domain, address, routing id, mechanism and the client's key.
void Authenticator::answer() {
  constexpr std::size_t request_frames = 7;
  constexpr std::size_t key_bytes = 32;
  constexpr int most_at_once = 64;  // so that a flood of connections leaves the thread time for its other work
  for (int answered = 0; answered < most_at_once; ++answered) {
    const auto request = receive_frames(socket_, request_frames);
    if (request.size() < 3) return;
    std::array<char, key_bytes * 5 / 4 + 1> key{};
    if (request.size() == request_frames && request[5].to_string_view() == "CURVE" && request[6].size() == key_bytes) {
      zmq_z85_encode(key.data(), request[6].data<std::uint8_t>(), key_bytes);
    }
    const auto known = users_.find(key.data());
    const bool admitted = known != users_.end() && (known->second.role != wire::Role::reader ||
                                                    request[2].to_string_view() == domain_of(PortKind::proxy));
    const std::string user = admitted ? base::format("{} {}", EnumNameRole(known->second.role), known->second.job) : "";
    const std::array<std::string_view, 6> reply{"1.0", request[1].to_string_view(), admitted ? "200" : "400", "", user,
                                                ""};
    for (const std::string_view& frame : reply)
      send_frame(socket_, zmq::message_t(frame.data(), frame.size()), &frame == &reply.back());
  }
}

void identify(ReceivedMessage& received) {
  const char* user = zmq_msg_gets(received.bytes.handle(), "User-Id");
  const std::string_view words = user == nullptr ? "" : user;
  const std::size_t space = words.find(' ');
  for (const wire::Role role : wire::EnumValuesRole()) {
    if (words.substr(0, space) == EnumNameRole(role)) received.role = role;
  }
  received.job = words.substr(space + 1);
}

}  // namespace steer::transport
