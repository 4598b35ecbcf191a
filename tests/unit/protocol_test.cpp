// Messages, who is let in, and contact files.
#include <rapidcheck.h>
#include <sys/stat.h>

#include "base/random.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/transport/keys.hpp"
#include "proxy/transport/listener.hpp"
#include "tests/unit/support.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::protocol {
namespace {

using transport::make_secret_key;

using namespace testing;
using namespace agreement;

std::vector<Message> one_of_each() {
  const Date date{{3, std::uint64_t{1} << 40}, {4, 0}};
  const RankSet ranks{{{1, 3}, {7, 8}}, 90};
  return {Ask{{9,
               Kind::snapshot,
               {1, 2},
               {3},
               {"0.5"},
               "query",
               7,
               true,
               {{1, schema::Type::int8, {2}, {3}}},
               8,
               5,
               "argument",
               true,
               6}},
          Answer{9, date, {{1, 0}}, true, Objection{Reason::unable, 4, "why"}},
          Decision{9, true, date, {{1, 0}}},
          Report{9,
                 {{Result::failed, date, "why", ranks}},
                 {{2,
                   3,
                   {date, 8},
                   schema::Type::int8,
                   {4, 5},
                   {1, 2},
                   {{3, "tcp://a:1", {{1, 2, 3}}, {{4, 5, true}}, {6}}},
                   7,
                   true,
                   {0.5},
                   {{1, 2, {8, 9}, 3, 4, {{5}}, {{1}, 2, {0.5}}, {{3}, 4}, {{6}}, {7}}}}},
                 4,
                 5,
                 6},
          StatusPoll{9, 8, date, {7}},
          StatusReply{9, 2, date, 3, 4, true, ranks, RankSet::of(5), {{1, 0}}, RankSet::of(6), {{2, 3}}},
          Mismatch{3, "why"},
          Drop{{9, 8}},
          Leaving{},
          Prepare{{.number = 9, .frames = 3, .is_prepared = true, .hooks_only = true}},
          LinkDown{3},
          Preload{{{{.number = 9}, date, {{1, 0}}, true, true, true}}, 2, {{1, 0}}, date},
          BatchRequest{2}};
}

TEST_CASE("every message of the agreement crosses the wire whole") {
  REQUIRE(one_of_each().size() == std::variant_size_v<Message>);
  for (const Message& message : one_of_each()) {
    CHECK((runtime::from_wire(decode(encode(runtime::to_wire(message))).value_or(wire::EnvelopeT{}).body) == message));
  }
}

TEST_CASE("damaged bytes are refused, or decode to something that can be sent again") {
  CHECK(!decode(""));
  CHECK(!decode("GET / HTTP/1.1\r\n\r\n"));
  check_property([] {
    std::string bytes = encode(runtime::to_wire(one_of_each()[pick(0, 12)]));
    bytes[pick(0, static_cast<int>(bytes.size()) - 1)] = static_cast<char>(pick(0, 255));
    const auto envelope = decode(bytes);
    if (const auto message = envelope ? runtime::from_wire(envelope->body) : std::nullopt) {
      RC_ASSERT(decode(encode(runtime::to_wire(*message))).has_value());
    }
  });
}

TEST_CASE("a listening socket admits only the keys that it was given") {
  zmq::context_t context;
  const std::string server = make_secret_key();
  const std::string client = make_secret_key();
  const std::string reader = make_secret_key();
  transport::Authenticator authenticator(context, server);
  authenticator.admit(transport::public_key_of(client), wire::Role::client);
  authenticator.admit(transport::public_key_of(reader), wire::Role::reader);
  transport::Listener listener(authenticator, transport::PortKind::rank, {}, largest_call);
  REQUIRE(listener.endpoint().starts_with("tcp://127.0.0.1:"));

  // Whether a message arrives before the caller has been told that its handshake failed.
  const auto role_of = [&](const std::string& secret) {
    zmq::socket_t caller(context, zmq::socket_type::dealer);
    zmq::socket_t monitor(context, zmq::socket_type::pair);
    const std::string events = "inproc://" + base::make_nonce();
    zmq_socket_monitor(caller.handle(), events.c_str(), ZMQ_EVENT_DISCONNECTED);
    monitor.connect(events);
    caller.set(zmq::sockopt::linger, 0);
    if (!secret.empty()) {
      caller.set(zmq::sockopt::curve_serverkey, transport::public_key_of(server));
      caller.set(zmq::sockopt::curve_publickey, transport::public_key_of(secret));
      caller.set(zmq::sockopt::curve_secretkey, secret);
    }
    caller.connect(listener.endpoint());
    caller.send(zmq::str_buffer("hello"), zmq::send_flags::dontwait);
    std::vector<transport::ReceivedMessage> received;
    for (std::vector<zmq::pollitem_t> items; received.empty() && (items.empty() || items[0].revents == 0);) {
      items = {{monitor.handle(), 0, ZMQ_POLLIN, 0}, authenticator.poll_item()};
      listener.add_poll_items(items, {});
      transport::wait_for(items, std::nullopt);  // CTest bounds the wait
      authenticator.answer();
      received = listener.serve(transport::ReadyItems(items), {});
    }
    zmq_socket_monitor(caller.handle(), nullptr, 0);
    return std::string(received.empty() ? "turned away" : EnumNameRole(received[0].role));
  };
  CHECK(role_of("") == "turned away");
  CHECK(role_of(make_secret_key()) == "turned away");
  CHECK(role_of(reader) == "turned away");
  CHECK(role_of(client) == "client");
}

discovery::Contact contact_of(const std::string& job) {
  return {job,
          base::make_nonce(),
          version,
          4,
          "tcp://127.0.0.1:1",
          make_secret_key(),
          make_secret_key(),
          base::this_process()};
}

// A pause as a later build might send it, which has one more field in its options.
std::string pause_with_a_new_option(std::uint32_t protocol, bool is_set) {
  flatbuffers::FlatBufferBuilder builder;
  const auto start = builder.StartTable();
  const auto new_field = static_cast<flatbuffers::voffset_t>(wire::RequestOptionsTypeTable()->num_elems);
  builder.AddElement<std::uint8_t>(flatbuffers::FieldIndexToOffset(new_field), is_set ? 1 : 0, 0);
  const flatbuffers::Offset<wire::RequestOptions> options(builder.EndTable(start));
  const auto call = CreateCall(builder, 7, 0, wire::Role::client, 0, 0, wire::Verb::PauseCall,
                               CreatePauseCall(builder, 0, options).Union());
  FinishEnvelopeBuffer(builder, CreateEnvelope(builder, protocol, wire::Body::Call, call.Union()));
  return {reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()};
}

TEST_CASE("a later client's call works unless it uses a new option, and then the job says what to upgrade") {
  const schema::Description description =
      schema::parse_description("<simulation id='s'><htg><loop id='t'/></htg></simulation>", "s.xml");
  const auto admit = [&](bool is_set) {
    const wire::EnvelopeT envelope = decode(pause_with_a_new_option(version, is_set)).value_or(wire::EnvelopeT{});
    REQUIRE(envelope.body.AsCall() != nullptr);
    CHECK(envelope.body.AsCall()->id == 7);
    return runtime::admit_call(description, *envelope.body.AsCall());
  };
  CHECK(admit(false).kind == agreement::Kind::pause);
  CHECK_SAYS(thrown_by([&] { admit(true); }), "one of its options. Upgrade the simulation's libsteer");
}

TEST_CASE("a message of another version is known as such, though it does not fit this version's schema") {
  flatbuffers::FlatBufferBuilder builder;
  const auto not_a_call = builder.CreateString("\xff\xff\xff\x7f");
  FinishEnvelopeBuffer(builder, CreateEnvelope(builder, version - 1, wire::Body::Call, not_a_call.Union()));
  const auto envelope = decode({reinterpret_cast<const char*>(builder.GetBufferPointer()), builder.GetSize()});
  CHECK(is_of_another_version(envelope.value_or(wire::EnvelopeT{})));
}

TEST_CASE("a contact file of version 1 opens with only the keys that it must have") {
  const discovery::Contact contact = discovery::read_contact(fixture("version-1/heat.contact"));
  CHECK(contact.endpoint == "tcp://127.0.0.1:40123");
  CHECK(contact.process.host == "node7");
  CHECK(contact.server_public_key == std::string(40, '1'));
  CHECK(contact.client_secret_key == std::string(40, '2'));
}

TEST_CASE("a contact file is private, and lasts as long as its job") {
  const Scratch scratch;
  const mode_t mask = umask(0);
  {
    const discovery::ContactFile file(scratch.path() / "new", contact_of("heat"));
    CHECK(std::filesystem::status(scratch.path() / "new").permissions() == std::filesystem::perms(0700));
    CHECK(std::filesystem::status(scratch.path() / "new/heat.contact").permissions() == std::filesystem::perms(0600));
    CHECK(to_json(discovery::find_contacts(scratch.path() / "new").at(0)) == to_json(file.contact()));
  }
  umask(mask);
  CHECK(std::filesystem::is_empty(scratch.path() / "new"));
}

TEST_CASE("a live job keeps its name, and a dead one loses it even if its process number is in use again") {
  const Scratch scratch;
  discovery::Contact dead = contact_of("heat");
  ++dead.process.birth;
  scratch.write("heat.contact", to_json(dead));
  const discovery::ContactFile first(scratch.path(), contact_of("heat"));
  const discovery::ContactFile second(scratch.path(), contact_of("heat"));
  CHECK(first.contact().job == "heat");
  CHECK(second.contact().job == "heat-2");
}

TEST_CASE("any name is one file inside the folder") {
  const Scratch scratch;
  for (const std::string& name :
       {std::string("../up"), std::string(".hidden"), std::string("a b/é%"), std::string(1000, 'x')}) {
    const discovery::ContactFile file(scratch.path(), contact_of(name));
    CHECK(discovery::find_contacts(scratch.path()).at(0).job == name);
  }
}

}  // namespace
}  // namespace steer::protocol
