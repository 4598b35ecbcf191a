// What a Job and its subscriptions share: the job's description, the connections and the frames. For one thread at a
// time.
#pragma once

#include "clients/library/errors.hpp"
#include "clients/library/frame_pool.hpp"
#include "clients/library/puller.hpp"
#include "xml-schema/description.hpp"

namespace steer::client {

struct Session {
  explicit Session(Options given);

  wire::ReplyT call(wire::CallT call);
  template <typename Verb>
  wire::ReplyT call(Verb verb) {
    return call(protocol::call_of(std::move(verb)));
  }
  const std::string& description_text();
  const schema::Description& description();
  // In the order asked for, each once. Throws an Error that suggests a spelling.
  std::vector<schema::DatumId> data_called(const std::vector<std::string>& ids);

  // Every member of the team runs `work`, and gets what each returned. If any throws, all throw the first one's Error.
  std::vector<std::string> together(const std::function<std::string()>& work) const;
  // Every collective call starts here, so that a team whose calls differ is refused as one, and stays in step.
  void agree(const std::string& call, const std::vector<std::string>& ids = {}, const std::string& query = "") const;
  // The team's first member alone gets a reply, and all are given it.
  wire::ReplyT through_the_first(const std::function<wire::ReplyT()>& work) const;
  bool is_first() const { return options.team.rank == 0; }

  Options options;
  Transport transport;
  Listing listing;
  zmq::context_t context;
  Connection connection;
  JobInfo info;
  Puller puller;
  FramePool frames;

 private:
  std::string description_text_;
  std::optional<schema::Description> description_;
};

// What a member of the team has encoded.
template <typename Body>
Body from_a_member(std::string_view bytes) {
  auto envelope = protocol::decode(bytes);
  if (!envelope || envelope->body.type != wire::BodyTraits<typename Body::TableType>::enum_value)
    throw Error(Error::Kind::refused, "the client's processes make different calls. Make the same on each.");
  return std::move(*static_cast<Body*>(envelope->body.value));
}

// Throws an Error if the duration is not above 0.
std::unique_ptr<wire::RequestOptionsT> options_for(const Terms& terms);

}  // namespace steer::client
