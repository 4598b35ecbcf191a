// What the simulation has published: its data and its callbacks. Used under the process's lock, but for `write`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "libsteer/agreement/request.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

struct Callback {
  steer_action function = nullptr;
  void* user = nullptr;
};

struct Hooks {
  Callback on_read;
  Callback on_write;
};

class Storage {
 public:
  Storage(const schema::Description& description, std::uint32_t rank);

  Publication& publication(schema::DatumId datum) { return publications_[datum]; }
  const Publication& publication(schema::DatumId datum) const { return publications_[datum]; }
  Hooks& hooks(schema::DatumId datum) { return hooks_[datum]; }
  const Hooks& hooks(schema::DatumId datum) const { return hooks_[datum]; }
  // The origin and then the spacing, or nothing.
  std::vector<double>& grid(schema::DatumId datum) { return grids_[datum]; }
  const std::vector<double>& grid(schema::DatumId datum) const { return grids_[datum]; }
  Callback& callback(schema::ActionId action) { return callbacks_[action]; }

  // Why this process could not fire the mutation as things stand, if it could not.
  std::optional<std::string> inability(const agreement::Request& request) const;
  // The request has no inability. For the simulation's thread, which alone changes what is published, with no lock.
  // Says why it failed, if it did.
  std::optional<std::string> write(const agreement::Request& request) const;

 private:
  void check_write(const agreement::Request& request) const;
  bool has_part_in(schema::DatumId datum) const {
    return publications_[datum].type && description_->data[datum].is_written_on(rank_);
  }

  const schema::Description* description_;
  std::uint32_t rank_;
  std::vector<Publication> publications_;
  std::vector<Hooks> hooks_;
  std::vector<std::vector<double>> grids_;
  std::vector<Callback> callbacks_;
};

std::string unpublished(const schema::Datum& datum);

}  // namespace steer::runtime
