// The filters of a conduit. They run on the sender's thread.
#pragma once

#include <steer/ports.h>

#include <functional>
#include <memory>

#include "base/files.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::coupling {

class FilterStage {
 public:
  using Emit = std::function<void(const steer_message&)>;

  virtual ~FilterStage() = default;
  // These three throw an Error.
  virtual void open() {}
  virtual void apply(const steer_message& message, const Emit& emit) = 0;
  // The backlog is what the stage has not yet emitted for the messages that it was given.
  virtual void emit_next(const Emit& /*emit*/) {}
  virtual bool has_backlog() const { return false; }
  virtual void drop_backlog() {}
  // `commit` says that the messages emitted since the last `commit` or `discard` were sent. `discard` says that they
  // never will be, and returns the stage to its state before them.
  virtual void commit() {}
  virtual void discard() {}
  // The earliest stamp that the stage can emit if it is given none earlier than `time`.
  virtual double bound(double time) const { return time; }
};

std::unique_ptr<FilterStage> make_plugin(std::string library, std::string argument);

class FilterChain {
 public:
  // The paths of plug-ins are relative to `folder`.
  FilterChain(const post::StepT& attachment, const base::Path& folder);

  bool empty() const { return stages_.empty(); }
  void apply(const steer_message& message, const FilterStage::Emit& emit, std::size_t first = 0);
  bool has_backlog() const;
  void emit_next(const FilterStage::Emit& emit);
  void each(void (FilterStage::*call)());
  bool has_plugins() const { return has_plugins_; }
  double bound(double time) const;
  double shift() const { return shift_; }

 private:
  std::vector<std::unique_ptr<FilterStage>> stages_;
  double shift_ = 0;
  bool has_plugins_ = false;
};

}  // namespace steer::coupling
