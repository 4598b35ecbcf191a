// Conversations over links that lose, double and reorder, and what rations a link.
#include <rapidcheck.h>

#include <deque>

#include "clients/viewer/data/adaptive_resolution.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/relay/flow_control.hpp"
#include "proxy/server/relay_queue.hpp"
#include "proxy/transport/address.hpp"
#include "tests/unit/support.hpp"

namespace steer::proxy {
namespace {

using namespace std::chrono_literals;
using namespace testing;
using wire::Role;

template <typename Verb>
wire::CallT call_of(Verb verb, std::uint64_t id) {
  wire::CallT call = protocol::call_of(std::move(verb));
  call.id = id;
  call.job = "job";

  return call;
}

// A client and its job, with the messages that are on their way between them.
struct ClientAndJob {
  void to_job(const std::string& bytes) {
    sessions.on_call({"route"}, Role::client, *protocol::decode(bytes).value_or(wire::EnvelopeT{}).body.AsCall(), now);
    for (const wire::CallT& call : sessions.take_calls()) {
      served.push_back(call.verb.AsWithdrawCall()->request);
      sessions.on_reply(protocol::failure_reply(call.id, wire::Failure::none, ""));
    }
    for (ClientSessions::RoutedMessage& outgoing : sessions.take_outgoing())
      back.push_back(std::move(outgoing.message));
  }
  void to_client(const std::string& bytes) {
    const wire::ReplyT reply = *protocol::decode(bytes).value_or(wire::EnvelopeT{}).body.AsReply();
    if (!conversation.accept(*reply.acknowledgement)) return;
    if (reply.acknowledgement->sequence != 0) answered.push_back(reply.id);
    if (reply.acknowledgement->again) out.insert(out.end(), conversation.kept().begin(), conversation.kept().end());
  }
  void call() {
    const std::uint64_t id = made.emplace_back(made.size() + 1);
    out.push_back(conversation.send(call_of(wire::WithdrawCallT{.request = id}, id)));
  }
  void ping() { out.push_back(conversation.ping(call_of(wire::PingCallT{}, 0))); }
  void settle() {
    for (int round = 0; round < 4; ++round) {
      ping();
      for (const std::string& bytes : std::exchange(out, {})) to_job(bytes);
      for (const std::string& bytes : std::exchange(back, {})) to_client(bytes);
    }
  }

  ClientSessions sessions{"job"};
  ClientSessions::Time now;
  transport::Conversation conversation{7};
  std::deque<std::string> out;
  std::deque<std::string> back;
  std::vector<std::uint64_t> made;
  std::vector<std::uint64_t> served;
  std::vector<std::uint64_t> answered;
};

TEST_CASE("each call is served and answered once and in order, whatever the link does") {
  check_property([] {
    ClientAndJob talk;
    for (int events = pick(0, 120); events > 0; --events) {
      const int event = pick(0, 7);
      if (event == 0) talk.call();
      if (event == 1) talk.ping();
      std::deque<std::string>& way = event % 2 == 0 ? talk.out : talk.back;
      if (event < 2 || way.empty()) continue;
      const auto message = way.begin() + (pick(0, 3) == 0 ? pick(0, static_cast<int>(way.size()) - 1) : 0);
      if (event < 6) event % 2 == 0 ? talk.to_job(*message) : talk.to_client(*message);
      if (pick(0, 4) != 0) way.erase(message);
    }
    talk.settle();
    RC_ASSERT(talk.served == talk.made && talk.answered == talk.made);
    RC_ASSERT(talk.conversation.kept().empty() && !talk.conversation.take_loss());
  });
}

TEST_CASE("a call that comes again after its lease is not served again, and its client learns of the lost reply") {
  ClientAndJob talk;
  talk.call();
  const std::string first = talk.out.front();
  talk.to_job(first);
  talk.back.clear();
  talk.sessions.end_expired_leases(talk.now += 1h);
  CHECK(!talk.sessions.next_expiry());
  talk.settle();
  CHECK(talk.conversation.take_loss());
  talk.call();
  talk.settle();
  CHECK(talk.served == talk.made);
  CHECK(talk.answered == std::vector<std::uint64_t>{2});
}

TEST_CASE("a client that the job has forgotten goes on") {
  ClientAndJob talk;
  talk.call();
  talk.settle();
  talk.sessions = ClientSessions("job");
  talk.call();
  talk.settle();
  CHECK(talk.answered == talk.made);
  CHECK(!talk.conversation.take_loss());
}

TEST_CASE("a reader cannot keep the lease of a client that steers") {
  for (const Role pinger : {Role::reader, Role::client}) {
    ClientSessions sessions("job");
    const ClientSessions::Time start;
    sessions.on_call({"a"}, Role::client, call_of(wire::GetCallT{}, 1), start);
    const wire::CallT ping = call_of(wire::PingCallT{.lease = sessions.take_calls().at(0).id}, 1);
    sessions.on_call({"b"}, pinger, ping, start + 9s);
    sessions.end_expired_leases(start + 11s);
    CHECK(sessions.take_calls().size() == (pinger == Role::reader ? 1 : 0));
  }
}

TEST_CASE("pulls enter the tree a few at a time, and a reader's flood keeps nobody out") {
  RelayQueue relay_queue;
  const RelayQueue::Time start;
  for (int i = 0; i < 1000; ++i) relay_queue.post({{}, "", Role::reader, {"flood"}});
  std::vector<std::uint64_t> tickets;
  while (const auto request = relay_queue.take_due(start)) tickets.push_back(request->ticket);
  REQUIRE(tickets.size() == 16);
  relay_queue.post({{}, "", Role::client, {"owner"}});
  relay_queue.on_return(tickets[3]);
  CHECK(relay_queue.take_due(start).value_or(wire::RelayT{}).role == Role::client);
  int later = 0;
  for (auto now = start; relay_queue.next_due(); now += 1min) {
    while (relay_queue.take_due(now)) ++later;
  }
  CHECK(later == 64 - 16);
}

TEST_CASE("a flood has little on its way at a time, and a client whose messages are read is never held back") {
  FlowControl flow_control;
  const FlowControl::Time start;
  const auto flood = [&](FlowControl::Time now) {
    int passed = 0;
    for (int i = 0; i < 10000; ++i) passed += flow_control.spend("flood", 100, now) ? 1 : 0;
    return passed;
  };
  CHECK(flood(start) == 128);
  CHECK(flood(start + 1s) == 32);
  int dropped = 0;
  for (int i = 0; i < 10000; ++i) {
    const auto claim = flow_control.spend("writer", i % 7 == 0 ? 2 << 20 : 100, start + 1s);
    flow_control.refund("writer", claim.value_or(0));
    dropped += claim ? 0 : 1;
  }
  CHECK(dropped == 0);
}

TEST_CASE("cells of any size come back from compression as they were") {
  REQUIRE(protocol::can_compress());
  check_property([] {
    std::vector<std::byte> cells(pick(4096, 9000));
    const int period = pick(1, 40);
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = static_cast<std::byte>(i % period);
    const std::string packed = protocol::compress(cells);
    RC_ASSERT(!packed.empty() && protocol::expand(std::as_bytes(std::span(packed)), cells.size()) == cells);
    RC_ASSERT(thrown_by([&] { protocol::expand(std::as_bytes(std::span(packed)), cells.size() + 1); }) != "nothing");
  });
}

TEST_CASE("the viewer's resolution settles where a frame takes under half a second, and comes back with the link") {
  viewer::AdaptiveResolution resolution;
  const auto watch = [&](double bytes_a_second) {
    std::vector<std::int64_t> seen;
    for (int frame = 0; frame < 12; ++frame) {
      const auto bytes = static_cast<std::uint64_t>(8000000 / resolution.coarseness() / resolution.coarseness());
      resolution.on_frame({bytes, bytes, 0.03 + static_cast<double>(bytes) / bytes_a_second}, 2);
      seen.push_back(resolution.coarseness());
    }
    CHECK(seen[10] == seen[11]);
    return seen.back();
  };
  CHECK(watch(1e9) == 1);
  CHECK(watch(2e6) == 4);
  CHECK(watch(3e5) == 8);
  CHECK(watch(1e9) == 1);
}

TEST_CASE("interfaces, ports and places read as people write them") {
  for (const char* text : {"lo", " ib9 , lo", "127.0.0.0/8", "127.0.0.1"})
    CHECK(transport::address_on(text, {}).bound == "127.0.0.1");
  CHECK(transport::address_on("ALL", {}).bound == "0.0.0.0");
  for (const char* text : {"7100-7199", " 7100 - 7199 ", "7100:7199"}) CHECK(transport::parse_ports(text).last == 7199);
  for (const char* text : {"0", "7100-", "1-2-3", "70000", "7100,7101"})
    CHECK_SAYS(thrown_by([&] { transport::parse_ports(text); }), "such as 7100-7199");
  CHECK(endpoint_of(transport::parse_host_and_port(" localhost:7100")) == "tcp://127.0.0.1:7100");
  for (const char* text : {"login", ":1", "a b:1", "a;b:1", "ipc:///a:1"})
    CHECK_SAYS(thrown_by([&] { transport::parse_host_and_port(text); }), "as in login:7100");
}

}  // namespace
}  // namespace steer::proxy
