#include "libsteer/coupling/coupling_thread.hpp"

#include <pthread.h>
#include <sys/eventfd.h>

#include <cerrno>

#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/limits.hpp"
#include "libsteer/host/thread_reserve.hpp"

namespace steer::coupling {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::Deadline;
using base::earlier;
using base::Error;
using protocol::item_of;

constexpr auto between_trims = 1s;
// A process need not wait longer for the registrar to hear that it leaves, because its launcher reports that too.
constexpr auto longest_unregister = 2s;
constexpr int most_sockets = 4096;            // a stream takes three while it opens
constexpr std::string_view polled = "poll ";  // marks the answers that are not sent again after a restart

thread_local const CouplingThread* running_here = nullptr;

}  // namespace

CouplingThread::CouplingThread(ComponentConfig component_config, std::uint32_t rank, std::uint32_t ranks)
    : component_config_(std::move(component_config)),
      rank_(rank),
      ranks_(ranks),
      wake_event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  runtime::check_descriptors(descriptors - (wake_event_ ? 1 : 0));
  if (!wake_event_) throw Error("cannot open a descriptor: {}. Raise `ulimit -n`.", base::system_message(errno));
  own_arena_.emplace();
  runtime::check_addresses(threads);
  runtime::ThreadReserve reserve(threads);
  reserve.use(threads - 1, [&] {  // the first socket starts ZeroMQ's threads
    context_ = std::make_unique<zmq::context_t>(1, most_sockets);
    connection_ = std::make_unique<proxy::ModelConnection>(*context_, component_config_.model);
  });
  register_process();
  await_welcome();
  reserve.use(1, [&] { thread_ = std::thread(&CouplingThread::run, this); });
}

CouplingThread::~CouplingThread() {
  is_abandoned_ = true;
  finish();
}

void CouplingThread::register_process() {
  const proxy::ArenaFile& file = own_arena_ ? *own_arena_ : arena_->file();
  connection_->send(
      item_of(post::RegisterProcessT{{}, component_config_.process, rank_, ranks_, file.offer(), orders_seen_}));
  if (arena_) connection_->send(item_of(post::ArenaChoiceT{{}, file.offer()}));
  for (const auto& [key, item] : latest_sent_) connection_->send(item);
}

void CouplingThread::await_welcome() {
  const Clock::time_point deadline =
      Clock::now() + std::chrono::duration_cast<Clock::duration>(component_config_.init_timeout);
  std::string refusal;
  while (orders_seen_ < orders_at_the_start_) {
    if (Clock::now() >= deadline) {
      throw Error("the model's proxy does not answer at {}{} If this is another host, give `steer run` an --interface.",
                  component_config_.model.endpoint, refusal.empty() ? "." : ": " + refusal);
    }
    const proxy::ModelConnection::Incoming incoming = connection_->await(deadline);
    if (!incoming.refusal.empty()) refusal = incoming.refusal;
    for (const protocol::Item& item : incoming.items) {
      if (const post::RefusalT* refused = item.AsRefusal()) throw Error("{}", refused->why);
    }
    take(incoming);
  }
}

void CouplingThread::choose_arena(const post::WelcomeT& welcome) {
  if (!own_arena_) return;  // an earlier welcome has chosen the arena
  std::optional<proxy::ArenaFile> file;
  for (const auto& offer : welcome.arenas) {
    if (!file && component_config_.shares_memory) file = proxy::ArenaFile::open(offer);
  }
  arena_ = std::make_unique<Arena>(std::move(file ? *file : *own_arena_), wake_event_.number());
  own_arena_.reset();
  peers_ = std::make_unique<Peers>(*context_, *arena_, *connection_, component_config_.address);
  orders_at_the_start_ = welcome.orders;
  connection_->send(item_of(post::ArenaChoiceT{{}, arena_->file().offer()}));
}

void CouplingThread::take(const proxy::ModelConnection::Incoming& incoming) {
  for (const protocol::Item& item : incoming.items) on_item(item);
  if (!incoming.is_new_run) return;
  register_process();
  unregister_ends_.reset();
  if (peers_) peers_->send_again();
}

void CouplingThread::on_item(const protocol::Item& item) {
  orders_seen_ += protocol::is_an_order(item) ? 1 : 0;
  if (const post::WelcomeT* welcome = item.AsWelcome()) return choose_arena(*welcome);
  if (!peers_) return;
  if (const post::MemberConfigT* member = item.AsMemberConfig()) {
    auto& made = members_[member->number] = std::make_unique<LocalComponent>(
        *arena_, *member, component_config_.folders,
        [this](std::string key, std::string told) { tell(std::move(key), std::move(told)); });
    components_.push_back(made.get());
  } else if (const post::OrdersT* orders = item.AsOrders()) {
    for (const auto& step : orders->steps) {
      if (step->kind == post::StepKind::end) peers_->end(step->lane);
    }
    members_.at(orders->member)->apply_orders(*orders);
  } else if (const post::RemoteLaneT* remote = item.AsRemoteLane()) {
    peers_->add(*remote);
  } else if (const post::HorizonT* horizon = item.AsHorizon()) {
    members_.at(horizon->member)->skip_to(*horizon);
  } else if (const post::PollT* poll = item.AsPoll()) {
    for (LocalComponent* component : components_) {
      post::MemberStateT state = component->state();
      state.poll = poll->number;
      std::string key = base::format("{}{}", polled, state.member);
      if (state.activity != post::MemberActivity::left) tell(std::move(key), item_of(std::move(state)));
    }
  }
}

void CouplingThread::tell(std::string key, std::string item) {
  const std::lock_guard lock(mutex_);
  if (outgoing_.empty() && running_here != this) eventfd_write(wake_event_.number(), 1);
  outgoing_.add(std::move(key), std::move(item));
}

void CouplingThread::send_outgoing() {
  const std::lock_guard lock(mutex_);
  if (!connection_->channel().has_room()) return;
  for (auto& [key, item] : outgoing_.take()) {
    if (!key.starts_with(polled)) latest_sent_[key] = item;
    connection_->send(std::move(item));
  }
}

Deadline CouplingThread::trim() {
  if (!trim_is_due_ && arena_->take_note_of_spares()) trim_is_due_ = Clock::now() + between_trims;
  if (!base::has_passed(trim_is_due_)) return trim_is_due_;
  bool again = arena_->take_note_of_spares();
  again = peers_->trim() || again;
  for (LocalComponent* component : components_) again = component->trim() || again;
  return trim_is_due_ = again ? Deadline(Clock::now() + between_trims) : std::nullopt;
}

// A reader that attaches to a lane in this arena sends no notice, so this thread polls for it.
Deadline CouplingThread::unregister() {
  if (unregister_ends_) return unregister_ends_;
  if (std::ranges::any_of(components_, &LocalComponent::is_awaiting_readers))
    return Clock::now() + (poll_interval_ = std::min(2 * poll_interval_, 100ms));
  if (!peers_->is_settled()) return std::nullopt;
  connection_->send(item_of(post::UnregisterT{{}, orders_seen_}));
  connection_->channel().inquire();
  return unregister_ends_ = Clock::now() + longest_unregister;
}

bool CouplingThread::turn() {
  const bool is_finishing = is_finishing_;
  Deadline next = peers_->flush(is_finishing);
  send_outgoing();
  next = earlier(next, is_finishing ? unregister() : trim());
  next = earlier(next, connection_->flush());
  if (is_abandoned_ ||
      (unregister_ends_ && (connection_->channel().is_settled() || base::has_passed(unregister_ends_))))
    return false;

  std::vector<zmq::pollitem_t> items{{nullptr, wake_event_.number(), ZMQ_POLLIN, 0}};
  connection_->add_poll_items(items);
  next = earlier(next, peers_->add_poll_items(items));
  transport::wait_for(items, next);
  const transport::ReadyItems ready(items);
  if (eventfd_t wakeups = 0; items[0].revents != 0) eventfd_read(wake_event_.number(), &wakeups);
  peers_->receive(ready);
  proxy::ModelConnection::Incoming incoming = connection_->receive(ready);
  for (transport::ReceivedMessage& received : incoming.forwarded) peers_->on_post(std::move(received));
  take(incoming);
  return true;
}

void CouplingThread::run() {
  pthread_setname_np(pthread_self(), "steer-ports");
  running_here = this;
  try {
    while (turn()) continue;
  } catch (const std::exception& failure) {
    // The run is ended, because messages would otherwise be lost with no error.
    const std::string why =
        base::format("{} can no longer carry its messages: {}", component_config_.process, failure.what());
    runtime::tell_user(why);
    try {
      connection_->send(item_of(post::RunResultT{{}, why}));
      for (const auto until = Clock::now() + longest_unregister;
           !connection_->channel().is_settled() && Clock::now() < until;)
        connection_->await(until);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the user has been told
    }
  }
}

void CouplingThread::finish() {
  if (!thread_.joinable()) return;
  is_finishing_ = true;
  eventfd_write(wake_event_.number(), 1);
  thread_.join();
  peers_.reset();
  connection_.reset();
  context_.reset();
}

}  // namespace steer::coupling
