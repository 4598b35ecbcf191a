// The components that come with Steer, written over the C API as a user's would be. Each runs on a thread of its own,
// and throws an Error.
#pragma once

#include <steer/ports.h>

#include <string>
#include <vector>

#include "xml-schema/ports.hpp"

namespace steer::parts {

// A message that outlasts the next receive.
struct Message {
  double time = 0;
  schema::Type type = schema::Type::float64;
  std::vector<std::byte> values;

  std::size_t count() const { return values.size() / size_of(type); }
};

// Empty if there is none.
std::string setting(const char* id);
// Passes on an outcome, and throws an error. One's receivers having gone counts as STEER_CLOSED.
int checked(int result);
int send(const Message& message);

void run_source(const schema::Port& port);
void run_sink(const schema::Port& port);
void run_mapper();

}  // namespace steer::parts
