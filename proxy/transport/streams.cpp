#include "proxy/transport/streams.hpp"

#include "base/setting.hpp"

namespace steer::transport {

int parse_streams(std::string_view text) {
  const auto streams = base::parse_count(base::trim(text)).value_or(0);
  if (streams < 1 || streams > 16)
    throw base::Error("{} is not a number of streams. Give from 1 to 16.", base::quote(text));
  return static_cast<int>(streams);
}

int streams_setting(int otherwise) {
  const std::string text = base::environment("STEER_STREAMS");
  return base::trim(text).empty() ? otherwise
                                  : base::reading_setting("STEER_STREAMS", [&] { return parse_streams(text); });
}

}  // namespace steer::transport
