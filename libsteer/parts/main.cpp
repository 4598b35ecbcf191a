// `steer-parts`: the process of a model's sources, sinks and mappers. `steer run` starts it.
#include <cstdio>
#include <cstdlib>

#include "libsteer/parts/parts.hpp"
#include "xml-schema/text.hpp"

namespace steer::parts {

std::string setting(const char* id) {
  const char* value = steer_setting(id);
  return value == nullptr ? "" : value;
}

int checked(int result) {
  if (result > 0) throw schema::Error("{}", steer_last_error());
  return result;
}

int send(const Message& message) {
  const int result =
      steer_send("out", message.time, static_cast<steer_type>(message.type), message.values.data(), message.count());
  return result == STEER_ERROR_GONE ? STEER_CLOSED : checked(result);
}

namespace {

int run_part(const char* id, void* /*user*/) try {
  const std::string type = setting("type");
  schema::Port port{.type = schema::find_type(type).value_or(schema::Type::uint8)};
  if (port.type == schema::Type::real) port.type = schema::Type::float64;
  if (type == "string") port.content = schema::Content::string;
  if (type == "bytes") port.content = schema::Content::bytes;
  const std::string part = setting("part");
  part == "source" ? run_source(port) : part == "sink" ? run_sink(port) : run_mapper();
  return 0;
} catch (const std::exception& failure) {
  std::fputs(schema::say("steer: {}: {}\n", id, failure.what()).c_str(), stderr);
  return 1;
}

}  // namespace
}  // namespace steer::parts

int main() {
  if (steer_host(steer::parts::run_part, nullptr) != 0) std::_Exit(1);  // the other threads are still at work
}
