// The sources, sinks and mappers that come with Steer. They use the C API as a user's component would. Only the
// component's thread may call these, and each throws an Error.
#pragma once

#include <steer/ports.h>

#include <functional>
#include <string>
#include <vector>

#include "xml-schema/coupling/table_form.hpp"

namespace steer::parts {

// A message that owns its values, so it stays valid after the next receive.
struct OwnedMessage {
  double time = 0;
  schema::Type type = schema::Type::float64;
  std::vector<std::byte> values;

  std::size_t count() const { return values.size() / size_of(type); }
};

// Returns an empty text if there is no such setting.
std::string setting(const char* id);
// Throws if `result` is an error code, and otherwise returns it.
int checked(int result);
// Advances the clock if needed. Messages that have arrived are read even after a stop.
int receive_next(steer_message& message, const std::function<void()>& before_a_wait = [] {});
int send(const OwnedMessage& message);

void run_source(const schema::TableForm& form);
// With `has_run`, the sink appends to its file.
void run_sink(schema::Content content, bool has_run);
void run_mapper();

}  // namespace steer::parts
