#include "libsteer/steering/steering_thread.hpp"

#include <pthread.h>

#include <algorithm>

#include "libsteer/host/manners.hpp"
#include "libsteer/steering/codec.hpp"
#include "libsteer/steering/outlet.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using agreement::Member;
using protocol::Clock;
using protocol::Deadline;
using protocol::earlier;
using protocol::has_passed;

// A parent waits longer than its children, so that the one nearest to a silent rank is the one who names it.
constexpr auto patience = 3s;
constexpr auto patience_per_level = 250ms;
constexpr auto wait_for_subtree_at_exit = 5s;
constexpr auto wait_for_frames_at_exit = 2s;
// For a profile, which cannot be taken again and is fetched rank by rank, and for a group's decision.
constexpr auto longest_wait_at_exit = 30s;
constexpr auto wait_when_abandoned = 2s;
constexpr auto keep_spare_buffers = 2s;

// The deadline of a round, from when it was first seen to be open.
struct RoundTimer {
  std::optional<agreement::Number> round;
  Deadline deadline;

  void follow(std::optional<agreement::Number> open, Clock::duration wait) {
    if (open != round) deadline = open ? Deadline(Clock::now() + wait) : std::nullopt;
    round = open;
  }
};

class Loop {
 public:
  Loop(Process& process, std::unique_ptr<Links> links, std::unique_ptr<Office> office, Comparison* comparison)
      : process_(process),
        seat_(process.with_member([](Member& member) { return member.seat(); })),
        links_(std::move(links)),
        office_(std::move(office)),
        outlet_(process, seat_.rank),
        comparison_(comparison) {
    if (office_) pass_on_watches();  // before the simulation's first point
  }

  void run(const std::atomic<bool>& abandoned) {
    for (;;) {
      pass_on_testimonies();
      Deadline wake = exchange_letters();
      wake = earlier(earlier(wake, keep_round_timers()), outlet_.end_lapsed_looks());
      if (abandoned || may_leave(wake)) return;
      const bool is_copying = process_.copy_a_little();
      if (is_copying) trim_at_.reset();
      wake = is_copying ? Clock::now() : earlier(wake, trim_spare_buffers());
      serve_sockets(wake);
    }
  }

  void leave() {
    pass_on_testimonies();
    process_.cut_loose();
    process_.with_member([](Member& member) { member.leave(); });
    exchange_letters();
  }

 private:
  // Until the member and the desk have nothing more to say to each other.
  Deadline exchange_letters() {
    for (;;) {
      for (const agreement::Letter& letter : process_.take_letters()) {
        if (letter.to == agreement::the_decider) {
          office_->desk().on_message(letter.message);
        } else {
          links_->send(letter);
        }
      }
      if (!office_) return std::nullopt;
      office_->desk().on_hold(process_.held());
      for (const agreement::Number met : process_.take_met()) office_->desk().on_condition(met);
      const Deadline retry = office_->desk().advance();
      pass_on_watches();
      for (wire::ReplyT& reply : office_->desk().take_replies()) office_->proxy().send(std::move(reply));
      const std::vector<agreement::Message> messages = office_->desk().take_messages();
      if (messages.empty()) return retry;
      for (const agreement::Message& message : messages) process_.receive(agreement::the_decider, message);
    }
  }

  void pass_on_testimonies() {
    if (comparison_ == nullptr) return;
    for (const Testimony& testimony : comparison_->take_testimonies()) {
      if (auto& parent = links_->parent()) parent->send(to_wire(testimony));
    }
  }

  void pass_on_watches() {
    for (auto& [number, condition] : office_->desk().take_watches()) {
      if (condition) process_.watch(number, std::move(*condition));
      if (!condition) process_.unwatch(number);
    }
  }

  Deadline keep_round_timers() {
    return process_.with_member([&](Member& member) {
      answer_timer_.follow(member.open_answer(), patience + patience_per_level * seat_.height);
      census_timer_.follow(member.open_census(), patience + patience_per_level * seat_.height);
      if (has_passed(answer_timer_.deadline)) member.expire_answer();
      if (has_passed(census_timer_.deadline)) member.expire_census();
      return earlier(answer_timer_.deadline, census_timer_.deadline);  // one that has passed makes the loop turn again
    });
  }

  bool may_leave(Deadline& wake) {
    const auto [exited, spare, silent, is_needed] = process_.with_member([](Member& member) {
      return std::tuple(member.participant().has_exited(), member.is_spare(), member.is_cut_off(),
                        member.owes_a_decision());
    });
    if (!exited) return false;
    const Process::Frames frames = silent ? Process::Frames::none : process_.frames_in_flight();
    if (!exited_at_ || frames == Process::Frames::lossless) exited_at_ = Clock::now();
    if (spare && frames == Process::Frames::none) return true;
    const auto usual = spare ? wait_for_frames_at_exit : wait_for_subtree_at_exit;
    const Deadline limit =
        *exited_at_ + (is_needed || frames == Process::Frames::timings ? longest_wait_at_exit : usual);
    wake = earlier(wake, limit);
    return has_passed(limit);
  }

  Deadline trim_spare_buffers() {
    if (has_passed(trim_at_)) {
      process_.trim_spares();
      trim_at_.reset();
    }
    if (!process_.has_spares()) {
      trim_at_.reset();
    } else if (!trim_at_) {
      trim_at_ = Clock::now() + keep_spare_buffers;
    }
    return trim_at_;
  }

  void serve_sockets(Deadline wake) {
    protocol::Socket* above = socket_above();
    items_.assign({{nullptr, process_.doorbell(), ZMQ_POLLIN, 0},
                   links_->doorkeeper().poll_item(),
                   links_->listener().poll_item(),
                   links_->listener().door_item()});
    if (above != nullptr) items_.push_back(above->poll_item());
    protocol::wait_for(items_, wake);

    if (items_[0].revents != 0) process_.silence_doorbell();
    if (items_[1].revents != 0) links_->doorkeeper().answer();
    if (auto received = items_[2].revents != 0 ? links_->listener().receive() : std::nullopt) from_below(*received);
    if (items_[3].revents != 0) links_->listener().mind_the_door();
    if (auto received = above != nullptr && items_[4].revents != 0 ? above->receive() : std::nullopt)
      from_above(*received);
  }

  // Rank 0 has the proxy where the others have a parent, and a process that is cut off has neither.
  protocol::Socket* socket_above() {
    std::optional<protocol::Socket>& parent = links_->parent();
    return office_ ? &office_->proxy() : parent ? &*parent : nullptr;
  }

  // Every errand returns, if only with nothing, so that the next may come.
  void run_errand(wire::RelayT errand) {
    if (errand.rank != seat_.rank && links_->send_down(errand)) return;
    const auto request = errand.rank == seat_.rank ? protocol::decode(errand.message) : std::nullopt;
    Outlet::Answer answer = request ? outlet_.serve(request->body, errand.role) : Outlet::Answer{};
    trim_at_.reset();
    errand.message = std::move(answer.message);
    errand.returns = true;
    socket_above()->send_bytes(protocol::bytes_of(std::move(errand)), answer.cells);
  }

  void from_above(protocol::Received& received) {
    if (wire::RelayT* errand = received.envelope.body.AsRelay()) {
      run_errand(std::move(*errand));
    } else if (office_) {
      if (wire::CallT* call = received.envelope.body.AsCall()) office_->desk().on_call(std::move(*call));
    } else if (const auto message = from_wire(received.envelope.body)) {
      process_.receive(seat_.parent, *message);
      if (std::holds_alternative<agreement::Farewell>(*message)) links_->hang_up_on_parent();
    }
  }

  void from_below(protocol::Received& received) {
    if (received.role == wire::Role::client) {
      const Outlet::Answer answer = outlet_.serve(received.envelope.body, received.role);
      if (!answer.message.empty()) links_->listener().send_bytes(received.peer, answer.message, answer.cells);
      return trim_at_.reset();
    }
    const auto child = links_->child_behind(received);
    if (!child) return;
    if (protocol::Socket* above = socket_above(); above != nullptr && received.envelope.body.AsRelay() != nullptr)
      above->send_bytes(received.bytes.to_string_view(), protocol::Cells::of(std::move(received.cells)));
    if (const wire::TestimonyT* testimony = received.envelope.body.AsTestimony();
        testimony != nullptr && comparison_ != nullptr)
      comparison_->add(*child, from_wire(*testimony));
    if (const auto message = from_wire(received.envelope.body)) process_.receive(*child, *message);
  }

  Process& process_;
  agreement::Seat seat_;
  std::unique_ptr<Links> links_;
  std::unique_ptr<Office> office_;  // after the links, whose context it uses
  Outlet outlet_;
  Comparison* comparison_;
  std::vector<zmq::pollitem_t> items_;
  RoundTimer answer_timer_;
  RoundTimer census_timer_;
  Deadline exited_at_;
  Deadline trim_at_;
};

template <typename Work>
void harmlessly(Work work) noexcept {
  try {
    work();
  } catch (const std::exception& failure) {
    tell_user("the steering thread has stopped, and the simulation runs on.", failure.what());
  }
}

}  // namespace

SteeringThread::SteeringThread(Process& process, std::unique_ptr<Links> links, std::unique_ptr<Office> office,
                               Comparison* comparison)
    : process_(&process) {
  std::packaged_task<void()> life(
      [this, loop = std::make_unique<Loop>(process, std::move(links), std::move(office), comparison)]() mutable {
        pthread_setname_np(pthread_self(), "steer");
        harmlessly([&] { loop->run(abandoned_); });
        harmlessly([&] { loop->leave(); });
        loop.reset();
      });
  finished_ = life.get_future();
  const SignalsBlocked guard;
  thread_ = std::thread(std::move(life));
}

SteeringThread::~SteeringThread() {
  thread_.join();
}

void SteeringThread::abandon() {
  abandoned_ = true;
  process_->ring();
  finished_.wait_for(wait_when_abandoned);
}

}  // namespace steer::runtime
