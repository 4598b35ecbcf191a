#include "proxy/coupling/model_server.hpp"

#include "base/random.hpp"
#include "proxy/coupling/overview.hpp"
#include "proxy/transport/listener.hpp"

namespace steer::proxy {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::Deadline;
using base::earlier;
using protocol::item_of;

constexpr std::size_t most_requests = 64;
constexpr auto longest_unexplained_wait = 1s;
constexpr auto longest_poll = 1s;
constexpr auto between_sweeps = 10s;
constexpr auto longest_silence_of_a_launcher = 5min;

}  // namespace

ModelServer::ModelServer(schema::Model model, schema::ModelFiles files, ModelRecords records,
                         std::function<void(const std::string&)> log)
    : registrar_(std::move(model)),
      files_(std::move(files)),
      records_(std::move(records)),
      log_(std::move(log)),
      run_(base::random_number() | 1) {
  records_.replay([&](ParticipantId from, const protocol::Item& item) {
    if (const post::ChangeT* change = item.AsChange()) return registrar_.begin(registrar_.prepare(*change));
    if (const post::RunResultT* run_result = item.AsRunResult()) return registrar_.conclude(run_result->failure);
    if (const post::BufferGrowthT* widening = item.AsBufferGrowth()) return registrar_.grow_buffer(widening->lane);
    registrar_.take(from, item);
    if (const post::MemberStateT* state = item.AsMemberState()) states_[state->member] = *state;
  });
  registrar_.take_outcome();
}

void ModelServer::on_message(const Route& route, wire::Role role, std::string_view message,
                             const transport::Cells& cells) {
  auto envelope = protocol::decode(message);
  if (const wire::CallT* call = envelope ? envelope->body.AsCall() : nullptr)
    unreliable_posts_.emplace_back(
        route, transport::Record{
                   protocol::refusal(call->id, "this is a coupled model, and not a job. Pick one of its components.")});
  wire::PostT* post = envelope ? envelope->body.AsPost() : nullptr;
  if (post == nullptr || !post->acknowledgement || post->from == 0) return;
  if (post->to != 0) {
    const auto to = connections_.find(post->to);
    if (to != connections_.end() && role == wire::Role::client)
      unreliable_posts_.emplace_back(to->second.route, transport::Record{std::string(message), cells});
    return;
  }
  if (post->run != 0 && post->run != run_) {
    wire::PostT notice;
    notice.run = run_;
    return void(unreliable_posts_.emplace_back(route, transport::Record{protocol::bytes_of(std::move(notice))}));
  }

  const ParticipantId from = post->from;
  auto link = connections_.find(from);
  if (link == connections_.end()) {
    if (role != wire::Role::client &&
        (connections_.size() > registrar_.registry().participants.size() + transport::most_clients() ||
         registrar_.registry().participants.contains(from)))
      return;
    link = connections_.emplace(from, Connection{{post->acknowledgement->conversation, {0, from, run_}}, route, role})
               .first;
  }
  if (link->second.role != role) return;
  if (link->second.channel.conversation() != post->acknowledgement->conversation)
    link->second = {{post->acknowledgement->conversation, {0, from, run_}}, route, role};
  if (std::exchange(link->second.route, route) != route) link->second.channel.send_again();
  link->second.last_heard = Clock::now();
  busy_connections_.insert(from);
  for (const std::string& item : link->second.channel.take(std::move(*post), Clock::now())) {
    try {
      on_item(from, link->second, item);
    } catch (const base::Error& failure) {
      tell(from, item_of(post::RefusalT{{}, failure.what()}));
    }
  }
}

void ModelServer::on_item(ParticipantId from, Connection& link, const std::string& bytes) {
  protocol::Item item = protocol::decode_item(bytes);
  if (!link.channel.has_room() && (item.AsOverviewRequest() != nullptr || link.role != wire::Role::client))
    return;  // the participant is not reading its replies
  if (const post::OverviewRequestT* request = item.AsOverviewRequest()) {
    if (request->wants_journal) {
      post::ModelOverviewT overview;
      overview.journal = records_.journal();
      return tell(from, item_of(std::move(overview)));
    }
    if (overview_clients_.empty()) start_poll(Clock::now());
    overview_clients_.insert(from);
    return;
  }
  if (link.role != wire::Role::client)
    throw base::Error("this contact is read-only, and cannot change the model. Use the full one.");
  if (post::ChangeT* change = item.AsChange()) {
    if (requests_.size() == most_requests) throw base::Error("{} changes are waiting. Ask again later.", most_requests);
    return requests_.push_back({from, std::move(*change), Clock::now()});
  }
  if (registrar_.take(from, item)) record(from, bytes);
  if (post::MemberStateT* state = item.AsMemberState()) on_state(from, std::move(*state));
  if (const post::RegisterProcessT* process = item.AsRegisterProcess()) link.orders_sent = process->orders_seen;
  if (const post::RegisterLauncherT* launcher = item.AsRegisterLauncher()) {
    link.orders_sent = launcher->orders_seen;
    if (!launcher->owns_proxy) link.launcher_at = launcher->host;
  }
  send_orders(from);
  stall_check_is_due_ = earlier(stall_check_is_due_, earliest_stall_check_);
}

void ModelServer::on_state(ParticipantId from, post::MemberStateT state) {
  const auto member = registrar_.registry().members.find(state.member);
  if (member == registrar_.registry().members.end() || member->second.participant != from) return;
  if (state.poll == last_poll_ || state.activity == post::MemberActivity::left) unpolled_.erase(state.member);
  states_[state.member] = std::move(state);
}

// If the items cannot be recorded, the model runs on, but its proxy can no longer be restarted.
void ModelServer::record(ParticipantId from, const std::string& item) {
  try {
    if (!has_lost_items_) records_.remember(from, item);
  } catch (const base::Error& failure) {
    has_lost_items_ = true;
    log_(base::format("it could not be restarted from here on: {}", failure.what()));
  }
}

void ModelServer::fail_run(const std::string& why) {
  if (registrar_.has_concluded()) return;
  registrar_.conclude(why);
  record(0, item_of(post::RunResultT{{}, why}));
}

void ModelServer::tell(ParticipantId participant, std::string item) {
  const auto link = connections_.find(participant);
  if (link == connections_.end()) return;
  link->second.channel.add(std::move(item));
  busy_connections_.insert(participant);
}

void ModelServer::send_orders(ParticipantId participant) {
  const auto link = connections_.find(participant);
  const auto known = registrar_.registry().participants.find(participant);
  if (link == connections_.end() || known == registrar_.registry().participants.end()) return;
  for (auto& sent = link->second.orders_sent; sent && *sent < known->second.orders.size(); ++*sent)
    tell(participant, known->second.orders[*sent]);
}

Deadline ModelServer::serve_changes(Time now) {
  for (;;) {
    if (auto outcome = registrar_.take_outcome()) {
      try {
        records_.applied(*outcome);
      } catch (const base::Error& failure) {
        log_(base::format("the dates of change {} are not in the journal: {}", outcome->change, failure.what()));
      }
      if (under_way_) tell(under_way_->from, item_of(std::move(*outcome)));
      under_way_.reset();
    }
    if (registrar_.is_busy() || requests_.empty()) break;
    QueuedChange request = std::move(requests_.front());
    requests_.pop_front();
    try {
      Rewiring rewiring = registrar_.prepare(request.change);
      check_plugins(request.change);
      records_.decided(registrar_.last_change() + 1, request.change);
      registrar_.begin(std::move(rewiring));
      under_way_ = std::move(request);
    } catch (const base::Error& failure) {
      tell(request.from, item_of(post::RefusalT{{}, failure.what()}));
    }
  }
  if (!registrar_.is_busy()) return std::nullopt;
  const auto awaited = [&] { return base::enumerate(registrar_.awaited(), "and"); };
  if (under_way_ && now >= under_way_->since + longest_unexplained_wait && !std::exchange(under_way_->is_told, true))
    tell(under_way_->from, item_of(post::DelayT{{}, base::format("{} to answer", awaited())}));
  for (; !requests_.empty() && now >= requests_.front().since + longest_unexplained_wait; requests_.pop_front()) {
    tell(requests_.front().from,
         item_of(post::RefusalT{
             {},
             base::format("change {} still waits for {}, which may be stopped. Ask again once that answers.",
                          registrar_.last_change(), awaited())}));
  }
  return earlier(
      under_way_ && !under_way_->is_told ? Deadline(under_way_->since + longest_unexplained_wait) : std::nullopt,
      requests_.empty() ? std::nullopt : Deadline(requests_.front().since + longest_unexplained_wait));
}

// Without this check, a missing plug-in would make the sender fail at its next send.
void ModelServer::check_plugins(const post::ChangeT& change) const {
  for (const std::string& words : change.filters) {
    const std::string library = schema::parse_filter(words).library;
    if (!library.empty() && !files_.exists(library))
      throw base::Error("there is no file {} beside the model. Give the plug-in's path from there.",
                        base::quote(library));
  }
}

void ModelServer::start_poll(Time now) {
  poll_ends_ = now + longest_poll;
  unpolled_.clear();
  const std::string poll = item_of(post::PollT{{}, ++last_poll_});
  for (const auto& [participant, known] : registrar_.registry().participants) {
    const std::size_t before = unpolled_.size();
    for (const SlotId member : known.members) {
      if (!registrar_.registry().members.at(member).has_left) unpolled_.insert(member);
    }
    // A stopped process gets no more polls once its channel is full.
    if (const auto link = connections_.find(participant);
        unpolled_.size() != before && link != connections_.end() && link->second.channel.has_room())
      tell(participant, poll);
  }
}

Deadline ModelServer::serve_overviews(Time now) {
  if (overview_clients_.empty()) return std::nullopt;
  if (!unpolled_.empty() && now < poll_ends_) return poll_ends_;
  const std::string overview = item_of(overview_of(registrar_, states_, unpolled_));
  for (const ParticipantId participant : std::exchange(overview_clients_, {})) tell(participant, overview);
  return std::nullopt;
}

Deadline ModelServer::check_stalls(Time now) {
  if (!stall_check_is_due_ || now < *stall_check_is_due_) return stall_check_is_due_;
  stall_check_is_due_.reset();
  auto [deadlock, full, horizons] = diagnose(registrar_, states_);
  for (const SlotId lane : full) {
    registrar_.grow_buffer(lane);
    record(0, item_of(post::BufferGrowthT{{}, lane}));
  }
  if (!deadlock.empty()) fail_run(deadlock);
  if (full.empty() && horizons.empty() && !registrar_.has_concluded() &&
      idle_since_change_ != registrar_.last_change()) {
    if (const std::string idleness = explain_idleness(registrar_, states_); !idleness.empty()) {
      idle_since_change_ = registrar_.last_change();
      log_(idleness);
    }
  }
  std::ranges::move(find_horizons(registrar_, states_), std::back_inserter(horizons));
  for (const post::HorizonT& horizon : horizons)
    tell(registrar_.registry().members.at(horizon.member).participant, item_of(horizon));
  earliest_stall_check_ = now + 10 * (Clock::now() - now);
  return std::nullopt;
}

Deadline ModelServer::report_late_starts(Time now) {
  if (registrar_.has_concluded()) return std::nullopt;
  if (const std::string late = late_starts_.check(registrar_.registry(), now); !late.empty()) log_(late);
  return late_starts_.next_check();
}

Deadline ModelServer::sweep(Time now) {
  if (now < next_sweep_) return next_sweep_;
  // After a freeze of this process, everybody seems silent.
  const bool was_frozen = now > next_sweep_ + between_sweeps;
  for (auto& [participant, link] : connections_) link.last_heard = was_frozen ? now : link.last_heard;
  std::erase_if(connections_, [&](const auto& entry) {
    const auto& [participant, link] = entry;
    const auto known = registrar_.registry().participants.find(participant);
    if (known == registrar_.registry().participants.end() || known->second.is_unregistered)
      return now > link.last_heard + between_sweeps;
    if (!link.launcher_at.empty() && now > link.last_heard + longest_silence_of_a_launcher)
      fail_run(base::format("nothing has come from `steer run` on {} for 5 minutes.", link.launcher_at));
    return false;
  });
  return next_sweep_ = now + between_sweeps;
}

Deadline ModelServer::flush(const Send& send) {
  const Time now = Clock::now();
  Deadline next = serve_changes(now);
  for (const auto serve : {&ModelServer::serve_overviews, &ModelServer::check_stalls, &ModelServer::report_late_starts,
                           &ModelServer::sweep})
    next = earlier(next, (this->*serve)(now));
  for (const ParticipantId participant : registrar_.take_with_new_orders()) send_orders(participant);
  for (auto& [route, post] : std::exchange(unreliable_posts_, {})) send(route, std::move(post.message), post.cells);
  std::erase_if(busy_connections_, [&](ParticipantId participant) {
    const auto link = connections_.find(participant);
    if (link == connections_.end()) return true;
    for (transport::Record& post : link->second.channel.flush(now))
      send(link->second.route, std::move(post.message), {});
    next = earlier(next, link->second.channel.next_due());
    return !link->second.channel.next_due();
  });
  return next;
}

}  // namespace steer::proxy
