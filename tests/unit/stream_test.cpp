#include <random>

#include "proxy/transport/keys.hpp"
#include "proxy/transport/listener.hpp"
#include "proxy/transport/outgoing_stream.hpp"
#include "tests/unit/record_bytes.hpp"
#include "tests/unit/support.hpp"

namespace steer::testing {
namespace {

constexpr transport::RecordSizes roomy_sizes{1 << 20, 4 << 20};
using MessageAndCells = std::pair<std::string, std::string>;

std::vector<MessageAndCells> random_records(std::mt19937& random, const std::vector<std::size_t>& sizes) {
  std::vector<MessageAndCells> records(1 + random() % 4);
  for (auto& [message, cells] : records) {
    message.assign(random() % 300, static_cast<char>(random()));
    cells.assign(sizes[random() % sizes.size()], static_cast<char>(random()));
    if (!cells.empty()) cells[random() % cells.size()] = static_cast<char>(random());
  }
  return records;
}

// The bytes of each record.
std::vector<std::string> sealed_records(const transport::CipherKey& key, const std::vector<MessageAndCells>& records) {
  transport::RecordWriter writer(key, {});
  std::vector<std::string> sealed;
  for (const auto& [message, cells] : records) {
    writer.add({message, transport::Cells::of(cells)});
    sealed.push_back(drain_records(writer));
  }
  return sealed;
}

// What the last receiver would use.
std::vector<MessageAndCells> opened_records(std::vector<transport::Record> records) {
  std::vector<MessageAndCells> opened;
  for (auto& [message, cells] : records) {
    if (cells.open()) opened.emplace_back(message, text_of_cells(cells));
  }
  return opened;
}

TEST_CASE("records arrive whole over two hops however their bytes are cut, and the cells are sealed once") {
  check_property([] {
    std::mt19937 random(pick(0, 1 << 30));
    const auto sent = random_records(random, {0, 1, 999, 256 << 10, (256 << 10) + 1, (1 << 20) + 5});
    const std::array keys{transport::make_cipher_key(), transport::make_cipher_key()};
    std::vector<transport::Record> records;
    records.reserve(sent.size());
    for (const auto& [message, cells] : sent) records.push_back({message, transport::Cells::of(cells)});
    std::array<std::vector<std::string>, 2> on_the_way;
    for (std::size_t hop = 0; hop < 2; ++hop) {
      transport::RecordWriter writer(keys.at(hop), {});
      transport::RecordReader reader(keys.at(hop), roomy_sizes, {});
      for (transport::Record& record : records) writer.add(std::move(record));
      records = feed_records(reader, drain_records(writer, 50 + random() % 99999), 30 + random() % 99999);
      RC_ASSERT(writer.unsent_bytes() == 0);
      for (const transport::Record& record : records) on_the_way.at(hop).push_back(text_of_cells(record.cells));
    }
    RC_ASSERT(bool(on_the_way[0] == on_the_way[1]));
    for (std::size_t i = 0; i < sent.size(); ++i)
      RC_ASSERT(bool(sent[i].second.size() < 16 || on_the_way[0][i] != sent[i].second));
    RC_ASSERT(bool(opened_records(std::move(records)) == sent));
  });
}

TEST_CASE("a record that is altered, repeated, cut short, left out or under another key is never used") {
  check_property([] {
    std::mt19937 random(pick(0, 1 << 30));
    const auto sent = random_records(random, {0, 1, 700});
    const transport::CipherKey key = transport::make_cipher_key();
    std::vector<std::string> sealed = sealed_records(key, sent);
    const std::size_t spoiled = random() % sent.size();
    std::string& bytes = sealed[spoiled];
    const std::size_t place = random() % bytes.size();
    std::vector<MessageAndCells> expected(sent.begin(), sent.begin() + static_cast<std::ptrdiff_t>(spoiled));
    const std::size_t cell_bytes = sent[spoiled].second.size();
    const int harm = pick(0, 4);
    if (harm == 0) {
      bytes[place] = static_cast<char>(bytes[place] ^ (1 << random() % 8));
      // Altered cells are lost by themselves, and the stream goes on.
      if (cell_bytes != 0 && place >= bytes.size() - cell_bytes - sizeof(transport::CipherTag))
        expected.insert(expected.end(), sent.begin() + static_cast<std::ptrdiff_t>(spoiled) + 1, sent.end());
    } else if (harm == 1) {
      bytes += bytes;
      expected.push_back(sent[spoiled]);
    } else if (harm == 2) {
      bytes.resize(place / 2);
    } else {
      bytes = harm == 3 ? "" : sealed_records(transport::make_cipher_key(), sent)[spoiled];
    }
    transport::RecordReader reader(key, roomy_sizes, {});
    RC_ASSERT(bool(opened_records(feed_records(reader, base::join(sealed, ""))) == expected));
  });
}

TEST_CASE("the cells of one record do not open in another, even if they were equal") {
  const transport::CipherKey key = transport::make_cipher_key();
  std::vector<std::string> sealed = sealed_records(key, {{"a", "cells"}, {"b", "cells"}});
  const std::size_t start = sealed[0].size() - 5 - sizeof(transport::CipherTag);
  sealed[1].replace(start, std::string::npos, sealed[0].substr(start));
  transport::RecordReader reader(key, roomy_sizes, {});
  CHECK(opened_records(feed_records(reader, sealed[0] + sealed[1])) == std::vector<MessageAndCells>{{"a", "cells"}});
}

TEST_CASE("a connection becomes a stream that keeps its role, and a reader that sends cells is cut off") {
  zmq::context_t context;
  const std::string server = transport::make_secret_key();
  transport::Authenticator authenticator(context, server);
  transport::Listener listener(authenticator, transport::PortKind::proxy, {}, protocol::largest_call);
  for (const wire::Role role : {wire::Role::client, wire::Role::reader}) {
    const std::string secret = transport::make_secret_key();
    authenticator.admit(transport::public_key_of(secret), role, "job");
    transport::OutgoingStream stream(context, listener.endpoint(), {transport::public_key_of(server), secret}, {});
    stream.dial();
    std::vector<std::string> heard;
    for (bool has_broken = false; heard.size() < 2 && !has_broken;) {
      std::vector items{authenticator.poll_item()};
      stream.add_poll_items(items);
      const base::Deadline deadline = listener.add_poll_items(items, base::Clock::now());
      transport::wait_for(items, deadline);  // CTest bounds the wait
      const transport::ReadyItems ready(items);
      authenticator.answer();
      for (transport::ReceivedMessage& received : listener.serve(ready, base::Clock::now())) {
        CHECK((received.role == role && received.job == "job"));
        listener.send_bytes(received.peer, "answer",
                            received.cells.seal ? received.cells : transport::Cells::of("own"));
      }
      transport::OutgoingStream::Events events = stream.serve(ready);
      has_broken = events.has_broken;
      if (events.has_opened) stream.send("first");
      for (transport::ReceivedMessage& received : events.messages) {
        REQUIRE(received.cells.open());
        heard.push_back(text_of_cells(received.cells));
        stream.send("second", transport::Cells::of("passed on"));
      }
    }
    CHECK(base::join(heard, ", ") == (role == wire::Role::client ? "own, passed on" : "own"));
  }
}

}  // namespace
}  // namespace steer::testing
