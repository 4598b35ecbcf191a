// The description, connections and frames that a Job shares with its subscriptions. For one thread at a time.
#pragma once

#include "clients/library/errors.hpp"
#include "clients/library/frame_pool.hpp"
#include "clients/library/puller.hpp"
#include "xml-schema/description.hpp"

namespace steer::client {

struct JobSession {
  explicit JobSession(Options given);

  wire::ReplyT call(wire::CallT call);
  template <typename Verb>
  wire::ReplyT call(Verb verb) {
    return call(protocol::call_of(std::move(verb)));
  }
  const std::string& description_text();
  const schema::Description& description();

  // Every process of the team runs `work`, and gets all the results. If any throws, all throw the first one's Error.
  std::vector<std::string> all_gather(const std::function<std::string()>& work) const;
  // Every collective call starts here. If the processes make different calls, all throw, so none is left waiting.
  void agree(const std::string& call, const std::vector<std::string>& ids = {}, const std::string& query = "") const;
  // Only the team's first process runs `work`, and all the processes get the reply.
  wire::ReplyT on_first_process(const std::function<wire::ReplyT()>& work) const;
  bool is_first() const { return options.team.rank == 0; }

  Options options;
  Transport transport;
  Listing listing;
  zmq::context_t context;
  Connection connection;
  JobInfo info;
  DataConnections data_connections;
  Puller puller;
  FramePool frames;

 private:
  std::string description_text_;
  std::optional<schema::Description> description_;
};

// Decodes a message that a process of the team has encoded.
template <typename Body>
Body decode_gathered(std::string_view bytes) {
  auto envelope = protocol::decode(bytes);
  if (!envelope || envelope->body.type != wire::BodyTraits<typename Body::TableType>::enum_value)
    throw Error(Error::Kind::refused, "the client's processes make different calls. Make the same on each.");
  return std::move(*static_cast<Body*>(envelope->body.value));
}

// Throws an Error if the duration is not above 0.
std::unique_ptr<wire::RequestOptionsT> options_for(const Terms& terms);

}  // namespace steer::client
