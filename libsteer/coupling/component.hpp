// One component in this process: its ports, the lock that its own thread and the coupling thread share, and the waits
// of its calls. Each group of calls names its thread. The calls of the component's thread throw an Error.
#pragma once

#include <map>
#include <mutex>

#include "libsteer/coupling/ports.hpp"
#include "libsteer/data/publication.hpp"

namespace steer::coupling {

struct Folders {
  base::Path model;
  base::Path run;
};

// Where the component's job is, if it has one.
struct JobPosition {
  std::string date;
  std::string place;
  bool is_paused = false;
};

class LocalComponent {
 public:
  // Sends an item to the registrar. The last item with each key is sent again if the registrar restarts.
  using Tell = std::function<void(std::string key, std::string item)>;

  LocalComponent(Arena& arena, const post::MemberConfigT& member, const Folders& folders, Tell tell);

  // ---- The component's thread ----
  PortResult send(const char* port, std::size_t conduit, const steer_message& message);
  PortResult receive(const char* port, std::size_t conduit, bool may_wait, steer_message& message,
                     const steer_variable* variable);
  PortResult peek(const char* port, double& time);
  std::size_t count_conduits(const char* port);
  const char* type_of(const char* port);
  PortResult send_field(const char* port, double time, const FieldPosition& position);
  PortResult receive_field(const char* port, double& time, const FieldPosition& position);
  PortResult advance(double time, bool seeks, double& reached);
  steer_clock read_clock();
  PortResult begin_run(const char* port, steer_message& message, const steer_variable* variable);
  PortResult next_step(double& time);

  // Call this before a publication takes effect. At its first publication, a scalar gets the value of its setting.
  void on_publish(const schema::Datum& datum, const runtime::Publication& publication);
  // `note_wait` is called with the reason for a long wait, and with an empty text when the wait is over.
  void follow(std::function<JobPosition()> locate, std::function<void(std::string)> note_wait);
  // With more threads than cores, a spin only keeps the peer from running.
  void never_spin() { spins_ = false; }
  void tell_of_unused_settings() const;
  void leave();

  // ---- Any thread ----
  const steer_component& about() const { return about_; }
  const char* setting(std::string_view id) const;
  bool should_stop() const { return should_stop_.load(std::memory_order_relaxed); }
  std::uint32_t rank() const { return rank_; }
  bool has_fields() const { return has_fields_; }
  // Call this when the process exits. Returns false if the component's thread stays inside a call.
  bool try_to_leave();
  // Returns true only at the first call.
  bool take_first_error() { return !has_told_an_error_.exchange(true); }

  // ---- The coupling thread ----
  void apply_orders(const post::OrdersT& orders);
  void skip_to(const post::HorizonT& horizon);
  post::MemberStateT state();
  bool trim();
  bool is_awaiting_readers();

 private:
  using Lock = std::unique_lock<std::mutex>;

  struct SettingState {
    std::string value;
    bool awaits_its_scalar = false;
    mutable std::atomic<bool> is_read = false;  // by steer_setting
  };

  Lock lock_for_call();
  void yield_to_priority_waiters(Lock& lock);
  Lock lock_with_priority();
  template <typename Attempt>
  PortResult retry(Lock& lock, Attempt attempt);
  template <typename Attempt>
  PortResult spin(Attempt& attempt);
  PortResult advance(Lock& lock, double time, bool seeks);
  void report_state();
  void note_wait(std::string what);
  void leave(const Lock& lock);
  void check_rank() const;

  Arena* arena_;
  SlotId number_;
  std::uint32_t rank_;
  std::string id_;
  std::string folder_;
  steer_component about_;
  std::map<std::string, SettingState, std::less<>> settings_;
  bool has_fields_;
  Tell tell_;
  bool spins_ = true;

  std::mutex mutex_;
  std::atomic<int> priority_waiters_ = 0;
  Ports ports_;
  std::function<JobPosition()> locate_;
  std::function<void(std::string)> note_wait_;
  bool has_noted_a_wait_ = false;
  std::atomic<bool> should_stop_ = false;
  std::atomic<bool> has_told_an_error_ = false;
  bool has_left_ = false;

  // The start time of the submodel loop, and its steps so far.
  std::optional<double> origin_;
  std::uint64_t steps_ = 0;
};

}  // namespace steer::coupling
