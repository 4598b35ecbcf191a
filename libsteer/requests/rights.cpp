#include "libsteer/requests/rights.hpp"

#include <algorithm>

#include "proxy/protocol/query.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using schema::Error;
using wire::Verb;

constexpr std::size_t most_parts = 32;  // each may cost a rank a copy of its share
constexpr std::uint64_t most_buffer_bytes = std::uint64_t{256} << 20;

std::string restrict_query(const std::string& encoded) {
  wire::QueryT query = protocol::decode_query(encoded);
  if (query.lossless) throw Error("{}", refuse_reader("subscribe losslessly, which would hold the job"));
  query.buffer_bytes = std::min(query.buffer_bytes, most_buffer_bytes);
  std::size_t parts = 0;
  for (const auto& consumer : query.consumers) {
    consumer->frames.clear();  // they could be anybody's
    parts += std::max<std::size_t>(consumer->boxes.size(), 1);
  }
  if (parts > most_parts)
    throw Error("{}", refuse_reader(schema::say("read {} parts at once, which is over {}", parts, most_parts)));
  return protocol::encode_query(query);
}

}  // namespace

std::string refuse_reader(const std::string& what) {
  return schema::say("cannot {}: this contact is read-only. Ask the job's owner for a full one.", what);
}

wire::CallT for_a_reader(wire::CallT call) {
  switch (call.verb) {
    case Verb::get:
    case Verb::timing:
      call.query = restrict_query(call.query);
      return call;
    case Verb::cancel:  // the proxy lets it name only the client's own calls
    case Verb::release:
    case Verb::describe:
    case Verb::status:
    case Verb::survey:
    case Verb::overview:
    case Verb::locate:
    case Verb::journal:
      return call;
    case Verb::set:
    case Verb::upload:
      throw Error("{}", refuse_reader("write"));
    case Verb::action:
      throw Error("{}", refuse_reader("run an action"));
    case Verb::withdraw:
      throw Error("{}", refuse_reader("cancel a request"));
    case Verb::breakpoint:
      throw Error("{}", refuse_reader("move a breakpoint"));
    case Verb::pause:
    case Verb::step:
    case Verb::resume:
      throw Error("{}", refuse_reader(EnumNameVerb(call.verb)));
    default:
      throw Error("{}", refuse_reader("make this call"));
  }
}

}  // namespace steer::runtime
