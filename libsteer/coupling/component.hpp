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
struct Whereabouts {
  std::string date;
  std::string place;
  bool is_paused = false;
};

class Component {
 public:
  // Sends an item to the registrar. Of those with one key, the last is sent again to a registrar that was restarted.
  using Tell = std::function<void(std::string key, std::string item)>;

  Component(Arena& arena, const post::MemberT& member, const Folders& folders, Tell tell);

  // ---- The component's thread ----
  PortResult send(const char* port, std::size_t conduit, const steer_message& message);
  PortResult receive(const char* port, std::size_t conduit, bool may_wait, steer_message& message,
                     const steer_variable* variable);
  PortResult peek(const char* port, double& time);
  std::size_t count_conduits(const char* port);
  const char* type_of(const char* port);
  PortResult send_field(const char* port, double time, const Position& position);
  PortResult receive_field(const char* port, double& time, const Position& position);
  PortResult advance(double time, bool seeks, double& reached);
  steer_clock read_clock();
  PortResult begin_run(const char* port, steer_message& message, const steer_variable* variable);
  PortResult next_step(double& time);

  // Before a publication takes effect. A scalar gets its setting, the first time.
  void on_publish(const schema::Datum& datum, const runtime::Publication& publication);
  // `note_wait` is told what a long wait is for, and then nothing when it is over.
  void follow(std::function<Whereabouts()> locate, std::function<void(std::string)> note_wait);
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
  // As the process exits. False if its thread is inside a call, and stays there.
  bool try_to_leave();
  // True the first time.
  bool take_first_error() { return !has_told_an_error_.exchange(true); }

  // ---- The coupling thread ----
  void obey(const post::OrdersT& orders);
  void skip_to(const post::HorizonT& horizon);
  post::StateT state();
  bool trim();
  bool is_awaiting_readers();

 private:
  using Lock = std::unique_lock<std::mutex>;

  struct Setting {
    std::string value;
    bool awaits_its_scalar = false;
    mutable std::atomic<bool> is_read = false;  // as a text
  };

  Lock enter();
  void let_visitors_in(Lock& lock);
  Lock visit();
  template <typename Attempt>
  PortResult persist(Lock& lock, Attempt attempt);
  template <typename Attempt>
  PortResult spin(Attempt& attempt);
  PortResult advance(Lock& lock, double time, bool seeks);
  void tell_state();
  void note_wait(std::string what);
  void leave(const Lock& lock);
  void check_rank() const;

  Arena* arena_;
  Number number_;
  std::uint32_t rank_;
  std::string id_;
  std::string folder_;
  steer_component about_;
  std::map<std::string, Setting, std::less<>> settings_;
  bool has_fields_;
  Tell tell_;
  bool spins_ = true;

  std::mutex mutex_;
  std::atomic<int> visitors_ = 0;
  Ports ports_;
  std::function<Whereabouts()> locate_;
  std::function<void(std::string)> note_wait_;
  bool has_noted_a_wait_ = false;
  std::atomic<bool> should_stop_ = false;
  std::atomic<bool> has_told_an_error_ = false;
  bool has_left_ = false;

  // Of the submodel loop.
  std::optional<double> origin_;
  std::uint64_t steps_ = 0;
};

}  // namespace steer::coupling
