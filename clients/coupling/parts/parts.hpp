// The components that come with Steer, written over the C API as a user's would be. Each throws an Error.
#pragma once

#include <steer/ports.h>

#include <functional>
#include <string>
#include <vector>

#include "xml-schema/coupling/table_form.hpp"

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
// It advances the clock if it must. What has arrived is read even after a stop.
int receive_next(steer_message& message, const std::function<void()>& before_a_wait = [] {});
int send(const Message& message);

void run_source(const schema::TableForm& form);
// One that has run adds to its file.
void run_sink(schema::Content content, bool has_run);
void run_mapper();

}  // namespace steer::parts
