// A conduit's filters, at work on its sender's thread.
#pragma once

#include <steer/ports.h>

#include <functional>
#include <memory>

#include "proxy/protocol/items.hpp"

namespace steer::coupling {

class Stage {
 public:
  using Emit = std::function<void(const steer_message&)>;

  virtual ~Stage() = default;
  // Throws an Error.
  virtual void apply(const steer_message& message, const Emit& emit) = 0;
  // The earliest stamp that can come out, if none earlier than this goes in.
  virtual double bound(double time) const { return time; }
};

class Filters {
 public:
  // A plug-in's path starts in that folder.
  Filters(const post::StepT& attachment, const protocol::Path& folder);

  bool empty() const { return stages_.empty(); }
  void apply(const steer_message& message, const Stage::Emit& emit, std::size_t first = 0);
  double bound(double time) const;
  double shift() const { return shift_; }

 private:
  std::vector<std::unique_ptr<Stage>> stages_;
  double shift_ = 0;
};

}  // namespace steer::coupling
