// Conversations over links that lose, double and reorder, and what rations a link.
#include <rapidcheck.h>

#include <deque>

#include "clients/viewer/data/thrift.hpp"
#include "proxy/courier.hpp"
#include "proxy/protocol/address.hpp"
#include "proxy/protocol/compression.hpp"
#include "proxy/relay/allowance.hpp"
#include "tests/unit/support.hpp"

namespace steer::proxy {
namespace {

using namespace std::chrono_literals;
using namespace testing;
using wire::Role;
using wire::Verb;

wire::CallT call_of(Verb verb, std::uint64_t id) {
  wire::CallT call;
  call.id = id;
  call.job = "job";
  call.verb = verb;
  return call;
}

// A client and its job, with the messages that are on their way between them.
struct Conversation {
  void to_job(const std::string& bytes) {
    reception.on_call({"route"}, Role::client, *protocol::decode(bytes).value_or(wire::EnvelopeT{}).body.AsCall(), now);
    for (const wire::CallT& call : reception.take_calls()) {
      served.push_back(call.number);
      reception.on_reply(protocol::failure_reply(call.id, wire::Failure::none, ""));
    }
    for (Reception::Letter& letter : reception.take_letters()) back.push_back(std::move(letter.message));
  }
  void to_client(const std::string& bytes) {
    const wire::ReplyT reply = *protocol::decode(bytes).value_or(wire::EnvelopeT{}).body.AsReply();
    if (!ledger.take(*reply.tally)) return;
    if (reply.tally->sequence != 0) answered.push_back(reply.id);
    if (reply.tally->again) out.insert(out.end(), ledger.kept().begin(), ledger.kept().end());
  }
  void call() {
    wire::CallT action = call_of(Verb::action, made.size() + 1);
    made.push_back(action.number = action.id);
    out.push_back(ledger.count(std::move(action)));
  }
  void ping() { out.push_back(ledger.ping(call_of(Verb::ping, 0))); }
  void settle() {
    for (int round = 0; round < 4; ++round) {
      ping();
      for (const std::string& bytes : std::exchange(out, {})) to_job(bytes);
      for (const std::string& bytes : std::exchange(back, {})) to_client(bytes);
    }
  }

  Reception reception{"job"};
  Reception::Time now;
  protocol::Ledger ledger{7};
  std::deque<std::string> out;
  std::deque<std::string> back;
  std::vector<std::uint64_t> made;
  std::vector<std::uint64_t> served;
  std::vector<std::uint64_t> answered;
};

TEST_CASE("each call is served and answered once and in order, whatever the link does") {
  check_property([] {
    Conversation talk;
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
    RC_ASSERT(talk.ledger.kept().empty() && !talk.ledger.take_loss());
  });
}

TEST_CASE("a call that comes again after its lease is not served again, and its client learns of the lost reply") {
  Conversation talk;
  talk.call();
  const std::string first = talk.out.front();
  talk.to_job(first);
  talk.back.clear();
  talk.reception.end_lapsed_leases(talk.now += 1h);
  CHECK(!talk.reception.next_lapse());
  talk.settle();
  CHECK(talk.ledger.take_loss());
  talk.call();
  talk.settle();
  CHECK(talk.served == talk.made);
  CHECK(talk.answered == std::vector<std::uint64_t>{2});
}

TEST_CASE("a client that the job has forgotten goes on") {
  Conversation talk;
  talk.call();
  talk.settle();
  talk.reception = Reception("job");
  talk.call();
  talk.settle();
  CHECK(talk.answered == talk.made);
  CHECK(!talk.ledger.take_loss());
}

TEST_CASE("a reader cannot keep the lease of a client that steers") {
  for (const Role pinger : {Role::reader, Role::client}) {
    Reception reception("job");
    const Reception::Time start;
    reception.on_call({"a"}, Role::client, call_of(Verb::get, 1), start);
    wire::CallT ping = call_of(Verb::ping, 1);
    ping.lease = reception.take_calls().at(0).id;
    reception.on_call({"b"}, pinger, ping, start + 9s);
    reception.end_lapsed_leases(start + 11s);
    CHECK(reception.take_calls().size() == (pinger == Role::reader ? 1 : 0));
  }
}

TEST_CASE("pulls enter the tree a few at a time, and a reader's flood keeps nobody out") {
  Courier courier;
  const Courier::Time start;
  for (int i = 0; i < 1000; ++i) courier.post({{}, "", Role::reader, {"flood"}});
  std::vector<std::uint64_t> tickets;
  while (const auto errand = courier.take_due(start)) tickets.push_back(errand->ticket);
  REQUIRE(tickets.size() == 16);
  courier.post({{}, "", Role::client, {"owner"}});
  courier.on_return(tickets[3]);
  CHECK(courier.take_due(start).value_or(wire::RelayT{}).role == Role::client);
  int later = 0;
  for (auto now = start; courier.next_due(); now += 1min) {
    while (courier.take_due(now)) ++later;
  }
  CHECK(later == 64 - 16);
}

TEST_CASE("a flood has little on its way at a time, and a client whose messages are read is never held back") {
  Allowances allowances;
  const Allowances::Time start;
  const auto flood = [&](Allowances::Time now) {
    int passed = 0;
    for (int i = 0; i < 10000; ++i) passed += allowances.spend("flood", 100, now) ? 1 : 0;
    return passed;
  };
  CHECK(flood(start) == 128);
  CHECK(flood(start + 1s) == 32);
  int dropped = 0;
  for (int i = 0; i < 10000; ++i) {
    const auto claim = allowances.spend("writer", i % 7 == 0 ? 2 << 20 : 100, start + 1s);
    allowances.refund("writer", claim.value_or(0));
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
  viewer::Thrift thrift;
  const auto watch = [&](double bytes_a_second) {
    std::vector<std::int64_t> seen;
    for (int frame = 0; frame < 12; ++frame) {
      const auto bytes = static_cast<std::uint64_t>(8000000 / thrift.coarseness() / thrift.coarseness());
      thrift.on_frame({bytes, bytes, 0.03 + static_cast<double>(bytes) / bytes_a_second}, 2);
      seen.push_back(thrift.coarseness());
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
    CHECK(protocol::address_on(text, {}).bound == "127.0.0.1");
  CHECK(protocol::address_on("ALL", {}).bound == "0.0.0.0");
  for (const char* text : {"7100-7199", " 7100 - 7199 ", "7100:7199"}) CHECK(protocol::parse_ports(text).last == 7199);
  for (const char* text : {"0", "7100-", "1-2-3", "70000", "7100,7101"})
    CHECK_SAYS(thrown_by([&] { protocol::parse_ports(text); }), "such as 7100-7199");
  CHECK(endpoint_of(protocol::parse_place(" localhost:7100")) == "tcp://127.0.0.1:7100");
  for (const char* text : {"login", ":1", "a b:1", "a;b:1", "ipc:///a:1"})
    CHECK_SAYS(thrown_by([&] { protocol::parse_place(text); }), "as in login:7100");
}

}  // namespace
}  // namespace steer::proxy
