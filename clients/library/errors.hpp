// Keeps the library's inner exceptions from reaching its users. For any thread.
#pragma once

#include <steer/client.hpp>
#include <zmq.hpp>

#include "base/files.hpp"
#include "base/text.hpp"

namespace steer::client {

inline std::string explain_descriptors() {
  return base::format(
      "this client has too few descriptors left for a connection. Close files, or raise `ulimit -n` from {}",
      base::descriptor_limit());
}

template <typename Work>
auto with_client_errors(const Work& work) {
  try {
    return work();
  } catch (const base::Error& failure) {
    throw Error(Error::Kind::refused, failure.what());
  } catch (const zmq::error_t& failure) {
    if (failure.num() == EMFILE) throw Error(Error::Kind::unknown, explain_descriptors() + ".");
    throw Error(Error::Kind::unknown, base::format("the connection failed: {}.", failure.what()));
  }
}

}  // namespace steer::client
