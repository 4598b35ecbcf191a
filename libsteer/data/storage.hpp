// The data and the callbacks that the simulation has published. Only the simulation's thread changes them, under the
// process's lock. That thread may read them with no lock, and other threads need the lock.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "libsteer/agreement/request.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::runtime {

struct HostCallback {
  steer_action function = nullptr;
  void* user = nullptr;
  std::optional<StackFrame> frame{};  // the frame that holds `user`, for a callback that publishes

  explicit operator bool() const { return function != nullptr; }
  bool operator==(const HostCallback& other) const { return function == other.function && user == other.user; }
};

struct Hooks {
  HostCallback on_read;
  HostCallback on_write;
  HostCallback publisher;  // of steer_publish_with
};

class Storage {
 public:
  Storage(const schema::Description& description, std::uint32_t rank);

  Publication& publication(schema::DatumId datum) { return publications_[datum]; }
  const Publication& publication(schema::DatumId datum) const { return publications_[datum]; }
  Hooks& hooks(schema::DatumId datum) { return hooks_[datum]; }
  const Hooks& hooks(schema::DatumId datum) const { return hooks_[datum]; }
  // The origin and then the spacing that steer_publish_grid gave. Empty if it was not called.
  std::vector<double>& grid(schema::DatumId datum) { return grids_[datum]; }
  const std::vector<double>& grid(schema::DatumId datum) const { return grids_[datum]; }
  HostCallback& callback(schema::ActionId action) { return callbacks_[action]; }
  HostCallback& on_access() { return on_access_; }

  bool has_read_hooks(std::span<const schema::DatumId> data) const;
  // Whether a callback may publish any of `data` again just before it is used.
  bool is_published_late(std::span<const schema::DatumId> data) const;
  bool has_part_in(schema::DatumId datum) const {
    return publications_[datum].type && description_->data[datum].is_written_on(rank_);
  }

  // Throws an Error if the mutation does not match what this process has published. Reads no storage.
  void check_fit(const agreement::Request& mutation) const;
  // The write must have passed check_fit.
  void write_scalars(const agreement::Request& write) const;

 private:
  const schema::Description* description_;
  std::uint32_t rank_;
  std::vector<Publication> publications_;
  std::vector<Hooks> hooks_;
  std::vector<std::vector<double>> grids_;
  std::vector<HostCallback> callbacks_;
  HostCallback on_access_;
};

std::string unpublished(const schema::Datum& datum);

}  // namespace steer::runtime
