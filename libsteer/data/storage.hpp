// What the simulation has published: its scalars, fields and callbacks. Used under the process's lock.
#pragma once

#include <steer/steer.h>

#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/request.hpp"
#include "redistribution/layout.hpp"

namespace steer::runtime {

struct Publication {
  std::optional<schema::Type> type;  // empty while the datum is not published
  void* scalar = nullptr;
  std::vector<std::int64_t> global_shape;
  redistribution::Layout layout;
};

// These check a call against the description, and throw an Error if it does not fit. They fill `into`, so that a
// simulation that publishes at every step allocates nothing.
void describe_scalar(const schema::Datum& datum, int type, void* value, Publication& into);
void describe_field(const schema::Datum& datum, int type, const std::int64_t* global_shape, const steer_block* blocks,
                    std::size_t block_count, Publication& into);

struct Callback {
  steer_action function = nullptr;
  void* user = nullptr;
};

class Storage {
 public:
  Storage(const schema::Description& description, std::uint32_t rank);

  Publication& publication(schema::DatumId datum) { return publications_[datum]; }
  const Publication& publication(schema::DatumId datum) const { return publications_[datum]; }
  Callback& callback(schema::ActionId action) { return callbacks_[action]; }

  // Why this process could not fire the mutation as things stand, if it could not.
  std::optional<std::string> inability(const agreement::Request& request) const;
  // The request has no inability.
  void write(const agreement::Request& request) const;

 private:
  const schema::Description* description_;
  std::uint32_t rank_;
  std::vector<Publication> publications_;
  std::vector<Callback> callbacks_;
};

std::string unpublished(const schema::Datum& datum);

}  // namespace steer::runtime
