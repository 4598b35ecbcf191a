#include "clients/library/session.hpp"

#include <algorithm>

#include "clients/library/discovery.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::client {
JobSession::JobSession(Options given)
    : options(std::move(given)),
      transport(options),
      listing(options),
      connection(context, listing, find_contact(listing, options)),
      info(info_of(connection.listed())),
      data_connections(context, connection.contact(), transport),
      puller(connection, data_connections, transport) {}

wire::ReplyT JobSession::call(wire::CallT call) {
  Wait wait(options);
  return with_client_errors([&] { return connection.call(std::move(call), wait); });
}

const std::string& JobSession::description_text() {
  if (description_text_.empty()) description_text_ = call(wire::DescribeCallT{}).description;
  return description_text_;
}

const schema::Description& JobSession::description() {
  if (description_) return *description_;
  return description_.emplace(
      with_client_errors([&] { return schema::parse_description(description_text(), info.name); }));
}

// Each part starts with a mark: "+" before a result, and otherwise the kind of the error.
std::vector<std::string> JobSession::all_gather(const std::function<std::string()>& work) const {
  if (options.team.size == 1) return {with_client_errors(work)};
  std::string own;
  try {
    own = "+" + with_client_errors(work);
  } catch (const Error& failure) {
    own = static_cast<char>(failure.kind()) + std::string(failure.what());
  }
  std::vector<std::string> parts = options.team.all_gather(own);
  for (std::string& part : parts) {
    if (!part.starts_with('+')) throw Error(static_cast<Error::Kind>(part.at(0)), part.substr(1));
    part.erase(0, 1);
  }
  return parts;
}

void JobSession::agree(const std::string& call, const std::vector<std::string>& ids, const std::string& query) const {
  if (options.team.size == 1) return;
  const std::vector<std::string> calls =
      all_gather([&] { return call + (ids.empty() ? "" : " of " + base::join(ids, ", ")) + '\n' + query; });
  const auto other = std::ranges::find_if(calls, [&](const std::string& made) { return made != calls[0]; });
  if (other == calls.end()) return;
  const auto name = [](const std::string& made) { return base::printable(made.substr(0, made.find('\n'))); };
  throw Error(Error::Kind::refused,
              base::format("process 0 of the client calls {}, and process {} {}. Make the same call on each, and give "
                           "each its own part with the share.",
                           name(calls[0]), other - calls.begin(),
                           name(*other) == name(calls[0]) ? "does so with other options" : "calls " + name(*other)));
}

wire::ReplyT JobSession::on_first_process(const std::function<wire::ReplyT()>& work) const {
  if (options.team.size == 1) return with_client_errors(work);
  return decode_gathered<wire::ReplyT>(all_gather([&] { return is_first() ? protocol::bytes_of(work()) : ""; }).at(0));
}

std::unique_ptr<wire::RequestOptionsT> options_for(const Terms& terms) {
  if (terms.duration && !(terms.duration->count() > 0))
    throw Error(Error::Kind::refused,
                base::format("a pause cannot last for {} s. Give a time above 0.", terms.duration->count()));
  return std::make_unique<wire::RequestOptionsT>(wire::RequestOptionsT{{},
                                                                       terms.when,
                                                                       terms.turn,
                                                                       terms.duration ? terms.duration->count() : 0,
                                                                       terms.note,
                                                                       terms.no_journal,
                                                                       terms.every});
}

}  // namespace steer::client
