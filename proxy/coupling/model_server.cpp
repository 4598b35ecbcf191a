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
  records_.replay([&](Party from, const protocol::Item& item) {
    if (const post::ChangeT* change = item.AsChange()) return registrar_.begin(registrar_.prepare(*change));
    if (const post::VerdictT* verdict = item.AsVerdict()) return registrar_.conclude(verdict->failure);
    if (const post::WideningT* widening = item.AsWidening()) return registrar_.widen(widening->lane);
    registrar_.take(from, item);
    if (const post::StateT* state = item.AsState()) states_[state->member] = *state;
  });
  registrar_.take_outcome();
}

void ModelServer::on_message(const Route& route, wire::Role role, std::string_view message) {
  auto envelope = protocol::decode(message);
  if (const wire::CallT* call = envelope ? envelope->body.AsCall() : nullptr)
    bare_posts_.emplace_back(
        route, protocol::refusal(call->id, "this is a coupled model, and not a job. Pick one of its components."));
  wire::PostT* post = envelope ? envelope->body.AsPost() : nullptr;
  if (post == nullptr || !post->acknowledgement || post->from == 0) return;
  if (post->to != 0) {
    const auto to = lines_.find(post->to);
    if (to != lines_.end() && role == wire::Role::client) bare_posts_.emplace_back(to->second.route, message);
    return;
  }
  if (post->run != 0 && post->run != run_) {
    wire::PostT news;
    news.run = run_;
    return void(bare_posts_.emplace_back(route, protocol::bytes_of(std::move(news))));
  }

  const Party from = post->from;
  auto line = lines_.find(from);
  if (line == lines_.end()) {
    if (role != wire::Role::client &&
        (lines_.size() > registrar_.registry().parties.size() + transport::most_clients() ||
         registrar_.registry().parties.contains(from)))
      return;
    line = lines_.emplace(from, Line{{post->acknowledgement->conversation, {0, from, run_}}, route, role}).first;
  }
  if (line->second.role != role) return;
  if (line->second.channel.conversation() != post->acknowledgement->conversation)
    line->second = {{post->acknowledgement->conversation, {0, from, run_}}, route, role};
  if (std::exchange(line->second.route, route) != route) line->second.channel.send_again();
  line->second.last_heard = Clock::now();
  busy_lines_.insert(from);
  for (const std::string& item : line->second.channel.take(std::move(*post), Clock::now())) {
    try {
      on_item(from, line->second, item);
    } catch (const base::Error& failure) {
      tell(from, item_of(post::RefusalT{{}, failure.what()}));
    }
  }
}

void ModelServer::on_item(Party from, Line& line, const std::string& bytes) {
  protocol::Item item = protocol::decode_item(bytes);
  if (!line.channel.has_room() && (item.AsSurvey() != nullptr || line.role != wire::Role::client))
    return;  // it does not read
  if (const post::SurveyT* survey = item.AsSurvey()) {
    if (survey->wants_journal) {
      post::OverviewT overview;
      overview.journal = records_.journal();
      return tell(from, item_of(std::move(overview)));
    }
    if (surveyors_.empty()) start_poll(Clock::now());
    surveyors_.insert(from);
    return;
  }
  if (line.role != wire::Role::client)
    throw base::Error("this contact is read-only, and cannot change the model. Use the full one.");
  if (post::ChangeT* change = item.AsChange()) {
    if (requests_.size() == most_requests) throw base::Error("{} changes are waiting. Ask again later.", most_requests);
    return requests_.push_back({from, std::move(*change), Clock::now()});
  }
  if (registrar_.take(from, item)) record(from, bytes);
  if (post::StateT* state = item.AsState()) on_state(from, std::move(*state));
  if (const post::EnrolT* enrol = item.AsEnrol()) line.orders_sent = enrol->orders_seen;
  if (const post::AttendT* attend = item.AsAttend()) {
    line.orders_sent = attend->orders_seen;
    if (!attend->owns_proxy) line.launcher_at = attend->host;
  }
  send_orders(from);
  judgement_is_due_ = earlier(judgement_is_due_, rested_);
}

void ModelServer::on_state(Party from, post::StateT state) {
  const auto member = registrar_.registry().members.find(state.member);
  if (member == registrar_.registry().members.end() || member->second.party != from) return;
  if (state.poll == last_poll_ || state.doing == post::Doing::left) unpolled_.erase(state.member);
  states_[state.member] = std::move(state);
}

// Without them the model runs on, and only its proxy could not be restarted.
void ModelServer::record(Party from, const std::string& item) {
  try {
    if (!has_lost_items_) records_.remember(from, item);
  } catch (const base::Error& failure) {
    has_lost_items_ = true;
    log_(base::format("it could not be restarted from here on: {}", failure.what()));
  }
}

void ModelServer::tell(Party party, std::string item) {
  const auto line = lines_.find(party);
  if (line == lines_.end()) return;
  line->second.channel.add(std::move(item));
  busy_lines_.insert(party);
}

void ModelServer::send_orders(Party party) {
  const auto line = lines_.find(party);
  const auto known = registrar_.registry().parties.find(party);
  if (line == lines_.end() || known == registrar_.registry().parties.end()) return;
  for (auto& sent = line->second.orders_sent; sent && *sent < known->second.orders.size(); ++*sent)
    tell(party, known->second.orders[*sent]);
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
    Request request = std::move(requests_.front());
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

// Its sender would otherwise fail at its next send.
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
  for (const auto& [party, known] : registrar_.registry().parties) {
    const std::size_t before = unpolled_.size();
    for (const Number member : known.members) {
      if (!registrar_.registry().members.at(member).has_left) unpolled_.insert(member);
    }
    // One that is stopped is not buried in polls.
    if (const auto line = lines_.find(party);
        unpolled_.size() != before && line != lines_.end() && line->second.channel.has_room())
      tell(party, poll);
  }
}

Deadline ModelServer::serve_surveys(Time now) {
  if (surveyors_.empty()) return std::nullopt;
  if (!unpolled_.empty() && now < poll_ends_) return poll_ends_;
  const std::string overview = item_of(overview_of(registrar_, states_, unpolled_));
  for (const Party party : std::exchange(surveyors_, {})) tell(party, overview);
  return std::nullopt;
}

Deadline ModelServer::judge_stalls(Time now) {
  if (!judgement_is_due_ || now < *judgement_is_due_) return judgement_is_due_;
  judgement_is_due_.reset();
  auto [deadlock, cramped, horizons] = diagnose(registrar_, states_);
  for (const Number lane : cramped) {
    registrar_.widen(lane);
    record(0, item_of(post::WideningT{{}, lane}));
  }
  if (!deadlock.empty() && !registrar_.has_concluded()) {
    registrar_.conclude(deadlock);
    record(0, item_of(post::VerdictT{{}, deadlock}));
  }
  if (cramped.empty() && horizons.empty() && !registrar_.has_concluded() &&
      idle_since_change_ != registrar_.last_change()) {
    if (const std::string idleness = explain_idleness(registrar_, states_); !idleness.empty()) {
      idle_since_change_ = registrar_.last_change();
      log_(idleness);
    }
  }
  std::ranges::move(find_horizons(registrar_, states_), std::back_inserter(horizons));
  for (const post::HorizonT& horizon : horizons)
    tell(registrar_.registry().members.at(horizon.member).party, item_of(horizon));
  rested_ = now + 10 * (Clock::now() - now);
  return std::nullopt;
}

Deadline ModelServer::sweep(Time now) {
  if (now < next_sweep_) return next_sweep_;
  // After a freeze of this process, everybody seems silent.
  const bool was_frozen = now > next_sweep_ + between_sweeps;
  for (auto& [party, line] : lines_) line.last_heard = was_frozen ? now : line.last_heard;
  std::erase_if(lines_, [&](const auto& entry) {
    const auto& [party, line] = entry;
    const auto known = registrar_.registry().parties.find(party);
    if (known == registrar_.registry().parties.end() || known->second.has_departed)
      return now > line.last_heard + between_sweeps;
    if (!line.launcher_at.empty() && now > line.last_heard + longest_silence_of_a_launcher &&
        !registrar_.has_concluded()) {
      const std::string loss = base::format("nothing has come from `steer run` on {} for 5 minutes.", line.launcher_at);
      registrar_.conclude(loss);
      record(0, item_of(post::VerdictT{{}, loss}));
    }
    return false;
  });
  return next_sweep_ = now + between_sweeps;
}

Deadline ModelServer::flush(const Send& send) {
  const Time now = Clock::now();
  Deadline next = serve_changes(now);
  for (const auto serve : {&ModelServer::serve_surveys, &ModelServer::judge_stalls, &ModelServer::sweep})
    next = earlier(next, (this->*serve)(now));
  for (const Party party : registrar_.take_news()) send_orders(party);
  for (auto& [route, post] : std::exchange(bare_posts_, {})) send(route, std::move(post));
  std::erase_if(busy_lines_, [&](Party party) {
    const auto line = lines_.find(party);
    if (line == lines_.end()) return true;
    for (std::string& post : line->second.channel.flush(now)) send(line->second.route, std::move(post));
    next = earlier(next, line->second.channel.next_due());
    return !line->second.channel.next_due();
  });
  return next;
}

}  // namespace steer::proxy
