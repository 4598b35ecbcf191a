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
constexpr auto longest_departure = 2s;
constexpr int most_sockets = 4096;            // a connection to a peer takes three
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
    line_ = std::make_unique<proxy::ModelConnection>(*context_, component_config_.model);
  });
  enrol();
  await_welcome();
  reserve.use(1, [&] { thread_ = std::thread(&CouplingThread::run, this); });
}

CouplingThread::~CouplingThread() {
  is_abandoned_ = true;
  finish();
}

void CouplingThread::enrol() {
  const proxy::ArenaFile& file = own_arena_ ? *own_arena_ : arena_->file();
  line_->send(item_of(post::EnrolT{{}, component_config_.process, rank_, ranks_, file.offer(), orders_seen_}));
  if (arena_) line_->send(item_of(post::ArrivalT{{}, file.offer()}));
  for (const auto& [key, item] : standing_) line_->send(item);
}

void CouplingThread::await_welcome() {
  const Clock::time_point deadline =
      Clock::now() + std::chrono::duration_cast<Clock::duration>(component_config_.patience);
  std::string refusal;
  while (orders_seen_ < orders_at_the_start_) {
    if (Clock::now() >= deadline) {
      throw Error("the model's proxy does not answer at {}{} If this is another host, give `steer run` an --interface.",
                  component_config_.model.endpoint, refusal.empty() ? "." : ": " + refusal);
    }
    const proxy::ModelConnection::Mail mail = line_->await(deadline);
    if (!mail.refusal.empty()) refusal = mail.refusal;
    for (const protocol::Item& item : mail.items) {
      if (const post::RefusalT* refused = item.AsRefusal()) throw Error("{}", refused->why);
    }
    take(mail);
  }
}

void CouplingThread::settle(const post::WelcomeT& welcome) {
  if (!own_arena_) return;  // an earlier welcome has chosen the arena
  std::optional<proxy::ArenaFile> file;
  for (const auto& offer : welcome.arenas) {
    if (!file && component_config_.shares_memory) file = proxy::ArenaFile::open(offer);
  }
  arena_ = std::make_unique<Arena>(std::move(file ? *file : *own_arena_), wake_event_.number());
  own_arena_.reset();
  peers_ = std::make_unique<Peers>(*context_, *arena_, *line_, component_config_.address);
  orders_at_the_start_ = welcome.orders;
  line_->send(item_of(post::ArrivalT{{}, arena_->file().offer()}));
}

void CouplingThread::take(const proxy::ModelConnection::Mail& mail) {
  for (const protocol::Item& item : mail.items) obey(item);
  if (!mail.is_new_run) return;
  enrol();
  departure_ends_.reset();
  if (peers_) peers_->send_again();
}

void CouplingThread::obey(const protocol::Item& item) {
  orders_seen_ += protocol::is_an_order(item) ? 1 : 0;
  if (const post::WelcomeT* welcome = item.AsWelcome()) return settle(*welcome);
  if (!peers_) return;
  if (const post::MemberT* member = item.AsMember()) {
    auto& made = members_[member->number] = std::make_unique<Component>(
        *arena_, *member, component_config_.folders,
        [this](std::string key, std::string told) { tell(std::move(key), std::move(told)); });
    components_.push_back(made.get());
  } else if (const post::OrdersT* orders = item.AsOrders()) {
    for (const auto& step : orders->steps) {
      if (step->act == post::Act::end) peers_->end(step->lane);
    }
    members_.at(orders->member)->obey(*orders);
  } else if (const post::FarT* far = item.AsFar()) {
    peers_->add(*far);
  } else if (const post::HorizonT* horizon = item.AsHorizon()) {
    members_.at(horizon->member)->skip_to(*horizon);
  } else if (const post::PollT* poll = item.AsPoll()) {
    for (Component* component : components_) {
      post::StateT state = component->state();
      state.poll = poll->number;
      std::string key = base::format("{}{}", polled, state.member);
      if (state.doing != post::Doing::left) tell(std::move(key), item_of(std::move(state)));
    }
  }
}

void CouplingThread::tell(std::string key, std::string item) {
  const std::lock_guard lock(mutex_);
  if (told_.empty() && running_here != this) eventfd_write(wake_event_.number(), 1);
  told_.add(std::move(key), std::move(item));
}

void CouplingThread::send_what_was_told() {
  const std::lock_guard lock(mutex_);
  if (!line_->channel().has_room()) return;
  for (auto& [key, item] : told_.take()) {
    if (!key.starts_with(polled)) standing_[key] = item;
    line_->send(std::move(item));
  }
}

Deadline CouplingThread::trim() {
  if (!trim_is_due_ && arena_->take_note_of_spares()) trim_is_due_ = Clock::now() + between_trims;
  if (!base::has_passed(trim_is_due_)) return trim_is_due_;
  bool again = arena_->take_note_of_spares();
  again = peers_->trim() || again;
  for (Component* component : components_) again = component->trim() || again;
  return trim_is_due_ = again ? Deadline(Clock::now() + between_trims) : std::nullopt;
}

// A reader that attaches to a lane in this arena sends no notice, so this thread polls for it.
Deadline CouplingThread::take_leave() {
  if (departure_ends_) return departure_ends_;
  if (std::ranges::any_of(components_, &Component::is_awaiting_readers))
    return Clock::now() + (between_looks_ = std::min(2 * between_looks_, 100ms));
  if (!peers_->is_settled()) return std::nullopt;
  line_->send(item_of(post::DepartureT{{}, orders_seen_}));
  line_->channel().inquire();
  return departure_ends_ = Clock::now() + longest_departure;
}

bool CouplingThread::turn() {
  const bool is_finishing = is_finishing_;
  Deadline next = peers_->flush(is_finishing);
  send_what_was_told();
  next = earlier(next, is_finishing ? take_leave() : trim());
  next = earlier(next, line_->flush());
  if (is_abandoned_ || (departure_ends_ && (line_->channel().is_settled() || base::has_passed(departure_ends_))))
    return false;

  std::vector<zmq::pollitem_t> items{{nullptr, wake_event_.number(), ZMQ_POLLIN, 0}};
  line_->add_poll_items(items);
  const std::size_t own_items = items.size();
  peers_->add_poll_items(items);
  transport::wait_for(items, next);
  const auto has_events = [](const zmq::pollitem_t& item) { return item.revents != 0; };
  if (eventfd_t rings = 0; has_events(items[0])) eventfd_read(wake_event_.number(), &rings);
  if (std::ranges::any_of(std::span(items).subspan(own_items), has_events)) peers_->receive();
  if (std::ranges::none_of(std::span(items).subspan(1, own_items - 1), has_events)) return true;
  proxy::ModelConnection::Mail mail = line_->receive();
  for (wire::PostT& post : mail.of_others) peers_->on_post(std::move(post));
  take(mail);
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
      line_->send(item_of(post::VerdictT{{}, why}));
      for (const auto until = Clock::now() + longest_departure; !line_->channel().is_settled() && Clock::now() < until;)
        line_->await(until);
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
  line_.reset();
  context_.reset();
}

}  // namespace steer::coupling
