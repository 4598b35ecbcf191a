#include "libsteer/runtime/steering_thread.hpp"

#include <pthread.h>

#include <algorithm>

#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/thread_start.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/runtime/rank_server.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using agreement::TreeNode;
using base::Clock;
using base::Deadline;
using base::earlier;

// A parent waits longer than its children, so that the rank nearest to a silent rank reports it.
constexpr auto round_timeout = 3s;
constexpr auto timeout_per_level = 250ms;
constexpr auto wait_for_subtree_at_exit = 5s;
constexpr auto wait_for_frames_at_exit = 2s;
// For a profile, which cannot be taken again and is fetched rank by rank, and for messages that other ranks await.
constexpr auto longest_wait_at_exit = 30s;
constexpr auto wait_when_abandoned = 2s;
constexpr auto keep_spare_memory = 2s;
constexpr auto between_trims = 250ms;
// Values that have not come are asked for again after this time, which doubles while none come.
constexpr Clock::duration first_wait_for_values = 2s;
constexpr Clock::duration longest_wait_for_values = 16s;
constexpr auto between_looks_for_room = 10ms;

// The deadline of a round, from when it was first seen to be open.
struct RoundTimer {
  std::optional<agreement::Number> round;
  Deadline deadline;

  void follow(std::optional<agreement::Number> open, Clock::time_point end) {
    if (open != round) deadline = open ? Deadline(end) : std::nullopt;
    round = open;
  }
};

// All times are on the links' clock, which does not advance while the process is stopped.
class SteeringLoop {
 public:
  SteeringLoop(Process& process, std::unique_ptr<Links> links, std::unique_ptr<RootServices> root,
               Comparison* comparison)
      : process_(process),
        position_(process.with_tree_node([](TreeNode& tree_node) { return tree_node.position(); })),
        links_(std::move(links)),
        clock_(links_->clock()),
        root_(std::move(root)),
        rank_server_(process, position_.rank, clock_),
        comparison_(comparison) {
    if (root_) exchange_outgoing();  // so that the schedule's conditions are watched from the first point
  }

  void run(const std::atomic<bool>& abandoned) {
    for (serve_sockets(clock_.now());;) {
      pass_on_records();
      repeat_late_pulls();
      Deadline wake = exchange_outgoing();
      wake = earlier(wake, values_are_late_);
      wake = earlier(earlier(wake, run_round_timers()), rank_server_.drop_expired_looks());
      if (abandoned || may_leave(wake)) return;
      serve_sockets(process_.work() ? clock_.now() : earlier(wake, trim_spare_memory()));
    }
  }

  void leave() {
    pass_on_records();
    process_.detach();
    exchange_outgoing();
    if (root_) root_->on_exit(process_.last_turn());
    links_->drain();
  }

 private:
  // Passes messages between the process and rank 0's services until neither has more.
  Deadline exchange_outgoing() {
    for (;;) {
      Process::Output own = process_.take_output();
      for (const agreement::OutgoingMessage& outgoing : own.outgoing)
        outgoing.to == agreement::decider_rank ? root_->on_message(outgoing.message) : links_->send(outgoing);
      if (!own.pulls.empty()) values_are_late_ = clock_.now() + wait_for_values_;
      for (wire::ValuesPullT& pull : own.pulls) pass_up(std::move(pull));
      if (!root_) return std::nullopt;
      root_->on_process(own.held, own.watch_results);
      RootServices::Output output = root_->advance();
      for (auto& [number, watch] : output.watches) process_.watch(number, std::move(watch));
      if (output.journalled.valid()) process_.await_journal_write(output.journalled);
      for (const agreement::Message& message : output.messages) process_.receive(agreement::decider_rank, message);
      auto values = root_->uploads().take_values([&] { return links_->has_room(); });
      for (Uploads::ValuesOfRank& part : values) pass_down(part.header, std::move(part.cells));
      if (!output.messages.empty() || !values.empty()) continue;
      const bool lacks_room = root_->uploads().has_pulls() && !links_->has_room();
      return lacks_room ? earlier(output.wake, clock_.now() + between_looks_for_room) : output.wake;
    }
  }

  void repeat_late_pulls() {
    if (!clock_.has_passed(values_are_late_)) return;
    values_are_late_.reset();
    wait_for_values_ = std::min(2 * wait_for_values_, longest_wait_for_values);
    process_.forget_pulls();
  }

  void pass_up(wire::ValuesPullT pull) {
    if (root_) return root_->uploads().pull(std::move(pull));
    links_->open_stream();
    links_->send(position_.parent, protocol::body_of(std::move(pull)));
  }

  void pass_down(const wire::FieldChunkT& header, transport::Cells cells) {
    if (const auto child = links_->child_towards(header.rank))
      return links_->send_bulk_down(*child, protocol::bytes_of(header), cells);
    if (!cells.open()) return;
    wait_for_values_ = first_wait_for_values;
    process_.receive(header, cells);
  }

  void pass_on_records() {
    if (comparison_ == nullptr) return;
    for (const VerificationRecord& record : comparison_->take_records()) {
      if (!root_) links_->send(position_.parent, protocol::body_of(to_wire(record)));
    }
  }

  Deadline run_round_timers() {
    return process_.with_tree_node([&](TreeNode& tree_node) {
      const auto end = clock_.now() + round_timeout + timeout_per_level * position_.height;
      answer_timer_.follow(tree_node.open_answer(), end);
      poll_timer_.follow(tree_node.open_poll(), end);
      if (clock_.has_passed(answer_timer_.deadline)) tree_node.expire_answer();
      if (clock_.has_passed(poll_timer_.deadline)) tree_node.expire_poll();
      // If a deadline has passed, the loop runs again at once.
      return earlier(answer_timer_.deadline, poll_timer_.deadline);
    });
  }

  bool may_leave(Deadline& wake) {
    const Process::ExitBlockers blockers = process_.exit_blockers();
    if (!blockers.has_exited) return false;
    if (!blockers.has_subtree && !blockers.has_frames && !blockers.has_others_waiting) return true;
    if (!exited_at_ || blockers.has_no_limit) exited_at_ = clock_.now();
    const auto usual = blockers.has_subtree ? wait_for_subtree_at_exit : wait_for_frames_at_exit;
    const Deadline limit = *exited_at_ + (blockers.has_others_waiting ? longest_wait_at_exit : usual);
    wake = earlier(wake, limit);
    return clock_.has_passed(limit);
  }

  Deadline trim_spare_memory() {
    if (!process_.copier().holds_memory()) return std::nullopt;
    if (clock_.now() < trim_at_) return trim_at_;
    process_.budget().refresh();
    const bool has_more = process_.copier().trim(Clock::now() - keep_spare_memory);
    return trim_at_ = clock_.now() + (has_more ? 0ms : between_trims);
  }

  void serve_sockets(Deadline wake) {
    items_.assign({{nullptr, process_.wake_event(), ZMQ_POLLIN, 0}});
    if (root_)
      items_.insert(items_.end(),
                    {root_->proxy().poll_item(), {nullptr, root_->file_thread().wake_event(), ZMQ_POLLIN, 0}});
    Links::Events events = links_->wait_for(items_, wake);
    if (root_) root_->set_time(clock_.now());

    if (items_[0].revents != 0) process_.clear_wake_event();
    for (const agreement::Rank neighbour : events.links_up)
      process_.with_tree_node([&](TreeNode& tree_node) { tree_node.on_link_up(neighbour); });
    for (auto& [neighbour, body] : events.messages) from_a_neighbour(neighbour, body);
    for (transport::ReceivedMessage& received : events.of_bulk_data) {
      const wire::FieldChunkT* values = received.envelope.body.AsFieldChunk();
      values != nullptr ? pass_down(*values, std::move(received.cells)) : relay(received);
    }
    for (const transport::ReceivedMessage& received : events.of_clients) {
      const RankServer::Response answer = rank_server_.serve(received.envelope.body, received.role);
      if (!answer.message.empty()) links_->listener().send_bytes(received.peer, answer.message, answer.cells);
    }
    for (const agreement::Rank neighbour : events.links_down) {
      if (!process_.on_link_down(neighbour)) continue;
      tell_user(
          base::format("rank {} is cut off from rank {}, and has not heard how a request was decided. It waits for "
                       "that at the request's point, since a guess could split the job.",
                       position_.rank, neighbour));
    }
    if (root_ && items_[2].revents != 0) root_->file_thread().finish_tasks();
    if (auto received = root_ && items_[1].revents != 0 ? root_->proxy().receive() : std::nullopt) {
      if (wire::CallT* call = received->envelope.body.AsCall()) root_->on_call(std::move(*call));
      if (received->envelope.body.AsRelay() != nullptr) relay(*received);
    }
  }

  void from_a_neighbour(agreement::Rank neighbour, wire::BodyUnion& body) {
    if (wire::ValuesPullT* pull = body.AsValuesPull()) return pass_up(std::move(*pull));
    if (const wire::VerificationRecordT* record = body.AsVerificationRecord();
        record != nullptr && comparison_ != nullptr)
      comparison_->add(neighbour, from_wire(*record));
    if (const auto message = from_wire(body)) process_.receive(neighbour, *message);
  }

  // A relayed request is always answered, even with an empty reply: the proxy's queue waits for that.
  void relay(transport::ReceivedMessage& received) {
    wire::RelayT& request = *received.envelope.body.AsRelay();
    if (request.returns) return relay_up(received.bytes.to_string_view(), received.cells);
    if (const auto child = links_->child_towards(request.rank))
      return links_->send_bulk_down(*child, received.bytes.to_string_view(), {});
    const auto inner = request.rank == position_.rank ? protocol::decode(request.message) : std::nullopt;
    request.returns = true;
    if (const wire::ValuesPushT* push = inner && root_ ? inner->body.AsValuesPush() : nullptr) {
      return root_->uploads().push(*push, std::move(received.cells),
                                   [proxy = &root_->proxy(), request](wire::ValuesStoredT stored) mutable {
                                     request.message = protocol::bytes_of(std::move(stored));
                                     proxy->send(request);
                                   });
    }
    RankServer::Response answer = inner ? rank_server_.serve(inner->body, request.role) : RankServer::Response{};
    request.message = std::move(answer.message);
    relay_up(protocol::bytes_of(std::move(request)), answer.cells);
  }

  void relay_up(std::string_view request, const transport::Cells& cells) {
    root_ ? void(root_->proxy().send_bytes(request, cells)) : links_->send_bulk_up(request, cells);
  }

  Process& process_;
  agreement::TreePosition position_;
  std::unique_ptr<Links> links_;
  const transport::RunningClock& clock_;
  std::unique_ptr<RootServices> root_;  // after the links, whose context it uses
  RankServer rank_server_;
  Comparison* comparison_;
  std::vector<zmq::pollitem_t> items_;
  RoundTimer answer_timer_;
  RoundTimer poll_timer_;
  Deadline values_are_late_;
  Clock::duration wait_for_values_ = first_wait_for_values;
  Deadline exited_at_;
  Clock::time_point trim_at_;
};

template <typename Work>
void run_guarded(Work work) noexcept {
  try {
    work();
  } catch (const std::exception& failure) {
    tell_user("the steering thread has stopped, and the simulation runs on.", failure.what());
  }
}

}  // namespace

SteeringThread::SteeringThread(Process& process, std::unique_ptr<Links> links, std::unique_ptr<RootServices> root,
                               Comparison* comparison)
    : process_(&process) {
  std::packaged_task<void()> task(
      [this, loop = std::make_unique<SteeringLoop>(process, std::move(links), std::move(root), comparison)]() mutable {
        pthread_setname_np(pthread_self(), "steer");
        run_guarded([&] { loop->run(abandoned_); });
        run_guarded([&] { loop->leave(); });
        loop.reset();
      });
  finished_ = task.get_future();
  const ThreadStart guard;
  thread_ = std::thread(std::move(task));
}

SteeringThread::~SteeringThread() {
  thread_.join();
}

void SteeringThread::abandon() {
  abandoned_ = true;
  process_->wake();
  finished_.wait_for(wait_when_abandoned);
}

}  // namespace steer::runtime
