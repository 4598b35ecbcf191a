// A client that behaves as no real one does, towards the test's own job. It says "busy" once it is under way, and goes
// on until its input ends. Usage: pest CONTACT_FILE HABIT [ENDPOINT]
#include <poll.h>

#include <cstdio>
#include <map>
#include <random>

#include "base/files.hpp"
#include "proxy/discovery/contact.hpp"
#include "proxy/protocol/query.hpp"
#include "proxy/transport/socket.hpp"

namespace steer::protocol {
namespace {

std::string finish(flatbuffers::FlatBufferBuilder& builder, std::uint32_t protocol,
                   flatbuffers::Offset<wire::Call> call) {
  FinishEnvelopeBuffer(builder, wire::CreateEnvelope(builder, protocol, wire::Body::Call, call.Union()));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

// One text that is named so often that the message would unpack to gigabytes.
std::string inflating(const discovery::Contact& contact, std::size_t bytes) {
  flatbuffers::FlatBufferBuilder builder;
  const auto ids = builder.CreateVector(std::vector(bytes / 8, builder.CreateString(std::string(bytes / 2, 'x'))));
  return finish(builder, version,
                CreateCall(builder, 1, builder.CreateString(contact.id), wire::Role::client, 0, 0, wire::Verb::GetCall,
                           wire::CreateGetCall(builder, ids).Union()));
}

template <typename Verb>
Verb of_x() {
  Verb verb;
  verb.ids = {"x"};
  return verb;
}

class Pest {
 public:
  explicit Pest(discovery::Contact contact) : contact_(std::move(contact)) {}

  std::string next(const std::string& habit) {
    if (habit == "garbage") return garbage();
    if (habit == "inflate") return inflating(contact_, contact_.is_read_only ? 60000 : 4000000);
    if (habit == "hoard") return call(wire::DescribeCallT{});
    if (habit == "steer") return steering();
    flatbuffers::FlatBufferBuilder builder;
    if (habit == "future") return finish(builder, version + 1, wire::CreateCall(builder));
    if (random_() % 3 == 0)
      return bytes_of(wire::PullT{{}, random_() % 999, 0, 1, 0, "", static_cast<std::uint32_t>(random_() % 4)});
    return std::array{call(wire::PingCallT{}), call(wire::StatusCallT{}), call(wire::OverviewCallT{}),
                      call(of_x<wire::GetCallT>())}
        .at(random_() % 4);
  }

 private:
  template <typename Verb>
  std::string call(Verb verb) {
    wire::CallT made = call_of(std::move(verb));
    made.id = ++last_id_;
    made.job = contact_.id;
    made.role = wire::Role::client;
    return bytes_of(std::move(made));
  }

  std::string steering() {
    if (random_() % 8 == 0) return call(of_x<wire::LookCallT>());
    auto set = of_x<wire::SetCallT>();
    set.values = {"7"};
    wire::ActionCallT action;
    action.id = "act";
    action.argument = "7";
    return std::array{call(set), call(action), call(wire::PauseCallT{})}.at(random_() % 3);
  }

  std::string garbage() {
    std::string bytes(random_() % 300, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random_());
    const std::array<std::string, 4> of_a_process{
        bytes_of(wire::LeavingT{}), bytes_of(wire::MismatchT{{}, 1, "no"}), bytes_of(wire::HopT{{}, 1, 9}),
        bytes_of(wire::RelayT{{}, contact_.id, wire::Role::client, {}, steering()})};
    return random_() % 2 == 0 ? bytes : of_a_process.at(random_() % of_a_process.size());
  }

  discovery::Contact contact_;
  std::mt19937 random_{1};
  std::uint64_t last_id_ = 0;
};

int pester(const discovery::Contact& contact, const std::string& habit, const std::string& rank) {
  zmq::context_t context;
  transport::Socket socket = transport::Socket::dial(
      context, rank.empty() ? contact.endpoint : rank,
      {rank.empty() ? contact.server_public_key : contact.ranks_public_key, contact.client_secret_key});
  socket.abandon();
  Pest pest(contact);
  const transport::UnsentBytes backlog = std::make_shared<std::atomic<std::int64_t>>();
  std::map<std::string, int> replies;
  pollfd input{0, POLLIN};
  for (base::Deadline warm = base::Clock::now() + std::chrono::milliseconds(500); poll(&input, 1, 1) == 0;) {
    for (int i = 0; i < 20 && *backlog < 1 << 20; ++i) socket.send_bytes(pest.next(habit), {}, backlog);
    while (const auto received = habit == "hoard" ? std::nullopt : socket.receive()) {
      if (const wire::ReplyT* reply = received->envelope.body.AsReply()) ++replies[reply->message];
    }
    // A habit that is answered is under way once it has been.
    const bool is_answered = habit == "future" || (habit == "steer" && contact.is_read_only);
    if (!base::has_passed(warm) || (is_answered && replies.empty())) continue;
    warm.reset();
    std::puts("busy");
    std::fflush(stdout);
  }
  for (const auto& [message, count] : replies) std::printf("%d %s\n", count, message.c_str());
  return 0;
}

}  // namespace
}  // namespace steer::protocol

int main(int argc, char** argv) try {
  using namespace steer;
  return argc < 3 ? 2
                  : protocol::pester(discovery::read_contact(base::read_file(argv[1], 1 << 16)), argv[2],
                                     argc > 3 ? argv[3] : "");
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
