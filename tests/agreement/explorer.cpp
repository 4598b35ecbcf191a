#include "tests/agreement/explorer.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <unordered_map>

#include "tests/agreement/clients.hpp"
#include "tests/agreement/faulty_link.hpp"

namespace steer::exploration {
namespace {

using Id = std::uint32_t;
using Event = ModelledProcess::Event;
using Queue = std::vector<Id>;  // of messages

// Each distinct value is kept once, so that a state of the whole job is a few numbers.
template <typename Value>
class Interner {
 public:
  Id id_of(Value value) {
    const auto [entry, is_new] = ids_.emplace(std::move(value), static_cast<Id>(values_.size()));
    if (is_new) values_.push_back(&entry->first);
    return entry->second;
  }
  const Value& operator[](Id id) const { return *values_[id]; }

 private:
  std::map<Value, Id> ids_;
  std::vector<const Value*> values_;
};

struct State {
  std::array<Id, job_size> processes{};
  std::array<Id, job_size> down{};  // the queue from above to each rank
  std::array<Id, job_size> up{};    // rank 0's is always empty: the decider runs on its steering thread
  Id clients = 0;
  Id link = 0;  // the faulty one, in place of its two queues
  bool operator==(const State&) const = default;
};

// Remembers states by a 64-bit hash. Among 10^8 of them, the odds that any two collide are 1 in 3,000.
class Visited {
 public:
  bool insert(const State& state) {
    std::uint64_t hash = std::uint64_t{state.link} << 32 | state.clients;
    for (const auto& ids : {state.processes, state.down, state.up}) {
      for (const Id id : ids) {
        hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
        hash = (hash ^ hash >> 27) * 0x94d049bb133111eb + id + 0x9e3779b97f4a7c15;
      }
    }
    if (2 * size_ > slots_.size()) {
      size_ = 0;
      for (const std::uint64_t old : std::exchange(slots_, std::vector<std::uint64_t>(2 * slots_.size()))) place(old);
    }
    return place((hash ^ hash >> 31) * 0xbf58476d1ce4e5b9);
  }
  std::size_t size() const { return size_; }

 private:
  bool place(std::uint64_t hash) {
    for (std::size_t slot = hash >> 32;; ++slot) {
      std::uint64_t& held = slots_[slot & (slots_.size() - 1)];
      if (held == hash || hash == 0) return false;
      if (held != 0) continue;
      held = hash;
      ++size_;
      return true;
    }
  }

  std::vector<std::uint64_t> slots_ = std::vector<std::uint64_t>(1024);
  std::size_t size_ = 0;
};

class Explorer {
 public:
  Explorer(const Scenario& scenario, Rank fan_out)
      : scenario_(scenario), faulty_(scenario.faulty_link.value_or(decider_rank)) {
    State start;
    links_.id_of(FaultyLink(scenario.resets));
    queues_.id_of({});
    start.clients = clients_.id_of(Clients(scenario));
    for (Rank rank = 0; rank < job_size; ++rank) {
      const TreePosition position = position_in_tree(rank, job_size, fan_out, scenario.partition);
      above_[rank] = rank == 0 ? decider_rank : position.parent;
      start.processes[rank] = processes_.id_of(ModelledProcess(scenario, position));
    }
    reach(start);
  }

  Exploration run() {
    Endings endings;
    while (!unexplored_.empty()) {
      const State state = unexplored_.back();
      unexplored_.pop_back();
      moves_ = 0;
      for (Rank rank = 0; rank < job_size; ++rank) expand(state, rank);
      make_next_call(state);
      if (faulty_ != decider_rank) expand_the_link(state);
      if (moves_ != 0) continue;
      std::vector<const ModelledProcess*> processes(job_size);
      std::ranges::transform(state.processes, processes.begin(), [&](Id id) { return &processes_[id]; });
      endings.insert(clients_[state.clients].conclude(processes, links_[state.link].is_down()));
    }
    return {endings, visited_.size()};
  }

 private:
  // The effect of one event on one part of the state. It is computed once.
  struct Effect {
    Id next = 0;
    std::vector<std::pair<Rank, Id>> sent;
  };
  using Effects = std::unordered_map<std::uint64_t, Effect>;

  template <typename Part, typename Change>
  const Effect& effect_on(Interner<Part>& parts, Effects& known, Id part, Id event, Change change) {
    const auto [entry, is_new] = known.try_emplace(std::uint64_t{part} << 32 | event, Effect{part, {}});
    if (!is_new) return entry->second;
    Part changed = parts[part];
    std::vector<OutgoingMessage> outgoing;
    if (change(changed, outgoing)) entry->second.next = parts.id_of(std::move(changed));
    for (auto& [to, message] : outgoing) entry->second.sent.emplace_back(to, messages_.id_of(std::move(message)));
    return entry->second;
  }

  void expand(const State& state, Rank rank) {
    const Id process = state.processes[rank];
    for (int number = 0; number < ModelledProcess::event_count; ++number) {
      const auto event = static_cast<Event>(number);
      if (event == Event::end_action && !is_entered_by_all(state, processes_[process].action())) continue;
      if (event == Event::leave && rank == 0 && state.down[0] != 0) continue;  // one thread decides and sends
      if (event == Event::link_down && !links_[state.link].is_down()) continue;
      if (event == Event::link_up && !links_[state.link].is_whole()) continue;
      const Effect& effect =
          effect_on(processes_, events_, process, number,
                    [&](ModelledProcess& modelled, auto& sent) { return modelled.apply(event, sent); });
      if (effect.next != process) follow(state, rank, effect);
    }
    deliver(state, &State::down, rank, above_[rank], rank);
    deliver(state, &State::up, rank, rank, above_[rank]);
  }

  bool is_entered_by_all(const State& state, Number action) const {
    return action != 0 && std::ranges::all_of(state.processes, [&](Id id) {
             return std::ranges::count(processes_[id].firings(), action, &Firing::number) != 0;
           });
  }

  void deliver(State state, std::array<Id, job_size> State::* way, Rank link, Rank from, Rank to) {
    Id& queue = (state.*way)[link];
    if (queue == 0) return;
    const Id message = queues_[queue].front();
    queue = effect_on(queues_, pops_, queue, 0, [](Queue& rest, auto&) { return rest.erase(rest.begin()), true; }).next;
    receive(state, from, to, message);
  }

  enum class LinkEvent : std::uint8_t { reset, connect, deliver_up, deliver_down };

  void expand_the_link(const State& state) {
    for (const LinkEvent event :
         {LinkEvent::reset, LinkEvent::connect, LinkEvent::deliver_up, LinkEvent::deliver_down}) {
      if (event == LinkEvent::connect && scenario_.link_stays_down) continue;
      const Effect& effect =
          effect_on(links_, link_events_, state.link, static_cast<Id>(event), [&](FaultyLink& link, auto& outgoing) {
            std::optional<Id> taken;
            const bool has_happened = event == LinkEvent::reset        ? link.reset()
                                      : event == LinkEvent::connect    ? link.connect()
                                      : event == LinkEvent::deliver_up ? link.deliver_up(taken)
                                                                       : link.deliver_down(taken);
            if (taken)
              outgoing.push_back({event == LinkEvent::deliver_up ? above_[faulty_] : faulty_, messages_[*taken]});
            return has_happened;
          });
      if (effect.next == state.link) continue;
      State next = state;
      next.link = effect.next;
      if (effect.sent.empty()) reach(next);
      for (const auto& [to, message] : effect.sent)
        receive(next, to == faulty_ ? above_[faulty_] : faulty_, to, message);
      if (event == LinkEvent::reset) --moves_;  // a run may also end with no reset
    }
  }

  void send_over_the_link(State& state, bool is_upwards, Id message) {
    state.link =
        effect_on(links_, link_sends_, state.link, message * 2 + (is_upwards ? 1 : 0), [&](FaultyLink& link, auto&) {
          return is_upwards ? link.send_up(message) : link.send_down(message), true;
        }).next;
  }

  void receive(const State& state, Rank from, Rank to, Id message) {
    follow(state, to,
           effect_on(processes_, receipts_, state.processes[to], message * 4 + from % 4,
                     [&](ModelledProcess& modelled, auto& sent) {
                       modelled.receive(from, messages_[message], sent);
                       return true;
                     }));
  }

  void follow(State state, Rank rank, const Effect& effect) {
    state.processes[rank] = effect.next;
    for (const auto& [to, sent] : effect.sent) {
      const Id message = sent;
      if (to != decider_rank && (to == above_[rank] ? rank : to) == faulty_) {
        send_over_the_link(state, to == above_[rank], message);
        continue;
      }
      if (to != decider_rank) {
        push(to == above_[rank] ? state.up[rank] : state.down[to], message);
        continue;
      }
      follow_clients(state,
                     effect_on(clients_, replies_, state.clients, message, [&](Clients& clients, auto& outgoing) {
                       for (Message& down : clients.receive(messages_[message]))
                         outgoing.push_back({0, std::move(down)});
                       return true;
                     }));
    }
    reach(state);
  }

  void make_next_call(State state) {
    const Effect& effect = effect_on(clients_, calls_, state.clients, 0, [](Clients& clients, auto& outgoing) {
      for (Message& down : clients.make_next_call()) outgoing.push_back({0, std::move(down)});
      return true;
    });
    if (effect.next == state.clients) return;
    follow_clients(state, effect);
    reach(state);
  }

  void follow_clients(State& state, const Effect& effect) {
    state.clients = effect.next;
    for (const auto& [to, message] : effect.sent) push(state.down[to], message);
  }

  void push(Id& queue, Id message) {
    queue = effect_on(queues_, pushes_, queue, message, [&](Queue& longer, auto&) {
              return longer.push_back(message), true;
            }).next;
  }

  void reach(const State& state) {
    ++moves_;
    if (visited_.insert(state)) unexplored_.push_back(state);
  }

  const Scenario& scenario_;
  Rank faulty_;  // the rank below the faulty link, or none
  std::array<Rank, job_size> above_{};
  Interner<FaultyLink> links_;
  Interner<ModelledProcess> processes_;
  Interner<Clients> clients_;
  Interner<Message> messages_;
  Interner<Queue> queues_;
  Effects events_, receipts_, calls_, replies_, pushes_, pops_, link_events_, link_sends_;
  Visited visited_;
  std::vector<State> unexplored_;
  std::size_t moves_ = 0;
};

}  // namespace

Exploration explore(const Scenario& scenario, Rank fan_out) {
  return Explorer(scenario, fan_out).run();
}

}  // namespace steer::exploration
