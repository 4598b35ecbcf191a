// A conduit's filters, at work on its sender's thread.
#pragma once

#include <steer/ports.h>

#include <functional>
#include <memory>

#include "base/files.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::coupling {

class Stage {
 public:
  using Emit = std::function<void(const steer_message&)>;

  virtual ~Stage() = default;
  // These three throw an Error.
  virtual void open() {}
  virtual void apply(const steer_message& message, const Emit& emit) = 0;
  // Its backlog is what it has yet to emit for the messages that it was given.
  virtual void emit_next(const Emit& /*emit*/) {}
  virtual bool has_backlog() const { return false; }
  virtual void drop_backlog() {}
  // What it has emitted since the last of these two calls has been sent, or never will be. After the second it is as it
  // was then.
  virtual void commit() {}
  virtual void discard() {}
  // The earliest stamp that can come out, if none earlier than this goes in.
  virtual double bound(double time) const { return time; }
};

std::unique_ptr<Stage> make_interpolation(double start, double step);
std::unique_ptr<Stage> make_plugin(std::string library, std::string argument);

class Filters {
 public:
  // A plug-in's path starts in that folder.
  Filters(const post::StepT& attachment, const base::Path& folder);

  bool empty() const { return stages_.empty(); }
  void apply(const steer_message& message, const Stage::Emit& emit, std::size_t first = 0);
  bool has_backlog() const;
  void emit_next(const Stage::Emit& emit);
  void each(void (Stage::*call)());
  bool has_plugins() const { return has_plugins_; }
  double bound(double time) const;
  double shift() const { return shift_; }

 private:
  std::vector<std::unique_ptr<Stage>> stages_;
  double shift_ = 0;
  bool has_plugins_ = false;
};

}  // namespace steer::coupling
