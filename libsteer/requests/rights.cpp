#include "libsteer/requests/rights.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

using base::Error;
using wire::Verb;

constexpr std::size_t most_parts = 32;  // each may cost a rank a copy of its share
constexpr std::uint64_t most_buffer_bytes = std::uint64_t{256} << 20;

void restrict_query(wire::QueryT& query) {
  if (query.lossless) throw Error("{}", refuse_reader("subscribe losslessly, which would hold the job"));
  query.buffer_bytes = std::min(query.buffer_bytes, most_buffer_bytes);
  std::size_t parts = 0;
  for (const auto& consumer : query.consumers) {
    consumer->frames.clear();  // a reader could name another client's memory
    parts += std::max<std::size_t>(consumer->boxes.size(), 1);
  }
  if (parts > most_parts)
    throw Error("{}", refuse_reader(base::format("read {} parts at once, which is over {}", parts, most_parts)));
}

}  // namespace

std::string refuse_reader(const std::string& what) {
  return base::format("cannot {}: this contact is read-only. Ask the job's owner for a full one.", what);
}

wire::CallT for_a_reader(wire::CallT call) {
  switch (call.verb.type) {
    case Verb::GetCall:
      if (const auto& query = call.verb.AsGetCall()->query) restrict_query(*query);
      return call;
    case Verb::CancelCall:  // the proxy lets it name only the client's own calls
    case Verb::ReleaseCall:
    case Verb::TimingCall:
    case Verb::DescribeCall:
    case Verb::StatusCall:
    case Verb::ShapesCall:
    case Verb::OverviewCall:
    case Verb::LocateCall:
    case Verb::JournalCall:
      return call;
    case Verb::SetCall:
    case Verb::UploadCall:
      throw Error("{}", refuse_reader("write"));
    case Verb::ActionCall:
      throw Error("{}", refuse_reader("run an action"));
    case Verb::WithdrawCall:
      throw Error("{}", refuse_reader("cancel a request"));
    case Verb::BreakpointCall:
      throw Error("{}", refuse_reader("move a breakpoint"));
    case Verb::PauseCall:
      throw Error("{}", refuse_reader("pause"));
    case Verb::StepCall:
      throw Error("{}", refuse_reader("step"));
    case Verb::ResumeCall:
      throw Error("{}", refuse_reader("resume"));
    default:
      throw Error("{}", protocol::unknown_verb);
  }
}

}  // namespace steer::runtime
