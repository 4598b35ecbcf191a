// All the state of one job in this process, and the C API's calls on it. For the simulation's thread.
// A call that does not match the description throws an Error, which the caller passes to `on_mismatch`.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "libsteer/data/field_position.hpp"
#include "libsteer/data/outlines.hpp"
#include "libsteer/runtime/process.hpp"
#include "libsteer/runtime/steering_thread.hpp"
#include "libsteer/runtime/tracker.hpp"
#include "libsteer/verification/inspector.hpp"

namespace steer::runtime {

// The options of an Instance, which come from the environment.
struct InstanceOptions {
  base::Duration hold_after_failure;
  bool is_strict = false;
  bool verifies = false;
  std::string file;  // of the description, for messages
};

class Instance {
 public:
  Instance(std::unique_ptr<schema::Description> description, const ProcessConfig& config,
           const agreement::Preload& preloaded, InstanceOptions options);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  // Exits the job.
  ~Instance();

  void start_steering(std::unique_ptr<Links> links, std::unique_ptr<RootServices> root);
  // See SteeringThread::abandon. The instance is never destroyed after this.
  void abandon() { steering_->abandon(); }

  enum class PassResult : std::uint8_t { free, gated, mismatch };

  // This is all that an idle annotation runs. Unless the result is `free`, the caller then calls `finish`.
  PassResult pass(Annotation call, const char* id) {
    TrackedPoint* next = in_action_ || id == nullptr ? nullptr : tracker_.find(call, id);
    return next == nullptr ? PassResult::mismatch : pass(*next);
  }
  void finish(PassResult result, Annotation call, const char* id);
  void begin_loop(const char* id, std::int64_t first_turn);

  void publish(const char* call, const char* id,
               const std::function<void(const schema::Datum&, Publication&)>& describe);
  void publish_grid(const char* id, const double* origin, const double* spacing);
  void set_hook(const char* call, const char* id, HostCallback Hooks::* which, HostCallback callback);
  void on_action(const char* id, HostCallback callback);
  void on_access(HostCallback callback);
  void publish_with(const char* id, HostCallback callback);
  // Runs the callbacks that publish a port's field, before the port moves its cells. Returns where the field lies.
  // Throws an Error.
  FieldPosition publish_for_a_port(const char* port);
  void explain_action_failure(const char* message);
  void check_outside_action(const std::string& call) const;
  bool is_in_action() const { return in_action_; }

  using PublishObserver = std::function<void(const schema::Datum&, const Publication&)>;
  void before_publishing(PublishObserver observer) { observer_ = std::move(observer); }
  // For any thread.
  std::pair<schema::Date, bool> date_and_hold() { return process_.date_and_hold(); }
  void note_wait(std::string what) { process_.note_wait(std::move(what)); }

  void on_mismatch(const std::string& detail);
  void fail(const char* message);

  const schema::Description& description() const { return *description_; }
  const Outlines& outlines() const { return outlines_; }
  const Tracker& tracker() const { return tracker_; }

 private:
  [[gnu::always_inline]] PassResult pass(TrackedPoint& next) {
    const schema::NodeId from = tracker_.here().scope;
    tracker_.move(next, process_.handshake());
    process_.releases().pass(next.point, from, next.loops, tracker_.turns());
    return process_.handshake().pass(next.point, tracker_.innermost_turn(), tracker_.outermost_turn())
               ? PassResult::gated
               : PassResult::free;
  }
  void visit(const schema::Date& restart = {});
  [[noreturn]] void reject(Annotation call, const char* id);
  void publish_now(const HostCallback& callback, const std::string& argument);
  std::optional<std::string> run_action(const HostCallback& callback, const std::string& argument);

  std::unique_ptr<schema::Description> description_;
  agreement::Rank rank_;
  Tracker tracker_;
  bool in_action_ = false;
  Process process_;
  std::unique_ptr<Inspector> inspector_;  // under STEER_VERIFY
  std::unique_ptr<SteeringThread> steering_;

  InstanceOptions options_;
  Outlines outlines_{*description_};
  Publication scratch_;
  PublishObserver observer_;
  std::string action_failure_;
  HostCallback running_;
  bool mismatch_told_ = false;
  bool date_is_lost_ = false;
  bool loss_told_ = false;
};

}  // namespace steer::runtime
