#include "tests/unit/federation.hpp"

#include "tests/unit/support.hpp"
#include "xml-schema/coupling/reader.hpp"

namespace steer::testing {

using protocol::decode_item;
using protocol::item_of;

schema::Model model_of(const std::string& elements) {
  static const schema::Description peer = describe(
      R"(<ports><in id="in" type="long" optional="true"/><out id="out" type="long" optional="true"/></ports>)");
  static const schema::Description field = describe(R"(<data><field id="u" type="long" dimension="1"/></data>
      <ports><in id="in" field="u" optional="true"/><out id="out" field="u" optional="true"/></ports>)");
  schema::ModelReading reading =
      schema::read_model("<model id='m'>" + elements + "</model>",
                         {[](const std::string& name) { return name == "field.xml" ? field : peer; }});
  if (!reading.model) throw base::Error("{}", errors_in(reading.diagnostics, "m"));
  return std::move(*reading.model);
}

// A rank's participant id is its number plus 1.
Federation::Federation(schema::Model model) : registrar_(std::move(model)) {
  for (const schema::Component& component : registrar_.registry().model.components) {
    const auto ranks = static_cast<std::uint32_t>(component.ranks);
    for (std::uint32_t rank = 0; rank < ranks; ++rank) {
      ranks_.emplace_back();
      registrar_.take(
          size(), decode_item(item_of(post::RegisterProcessT{{}, component.id, rank, ranks, arena_.file().offer()})));
      registrar_.take(size(), decode_item(item_of(post::ArenaChoiceT{{}, arena_.file().offer()})));
    }
  }
  deliver_all();
}

bool Federation::deliver_order(std::size_t who) {
  TestRank& rank_state = ranks_[who];
  const std::vector<std::string>& orders = registrar_.registry().participants.at(who + 1).orders;
  if (rank_state.orders_seen >= orders.size()) return false;
  const protocol::Item item = decode_item(orders[rank_state.orders_seen++]);
  if (const post::MemberConfigT* member = item.AsMemberConfig())
    rank_state.ports = std::make_unique<coupling::Ports>(arena_, *member, "");
  if (const post::OrdersT* given = item.AsOrders()) {
    rank_state.ports->apply_orders(*given);
    if (given->change != 0) rank_state.answers.push_back(item_of(rank_state.ports->answer(*given)));
  }
  return true;
}

bool Federation::deliver_answer(std::size_t who) {
  std::deque<std::string>& answers = ranks_[who].answers;
  if (answers.empty()) return false;
  registrar_.take(who + 1, decode_item(answers.front()));
  answers.pop_front();
  return true;
}

void Federation::deliver_all() {
  for (bool has_moved = true; std::exchange(has_moved, false);) {
    for (std::size_t who = 0; who < size(); ++who) has_moved = deliver_order(who) || deliver_answer(who) || has_moved;
  }
}

void Federation::begin(post::ChangeVerb verb, const std::string& subject, const std::string& object,
                       const std::string& lookahead) {
  registrar_.begin(registrar_.prepare({{}, verb, subject, object, {}, lookahead, "256"}));
}

void Federation::leave(std::size_t who) {
  ports(who).leave();
  ranks_[who].answers.push_back(item_of(ports(who).state()));
}

void Federation::publish(std::size_t who, const coupling::Field& field) {
  for (post::FieldLayoutT& layout : ports(who).publish("u", &field))
    ranks_[who].answers.push_back(item_of(std::move(layout)));
}

void Federation::tell_state(std::size_t who) {
  const post::MemberStateT state = ports(who).state();
  states_[state.member] = state;
}

bool Federation::give_horizons() {
  const std::vector<post::HorizonT> horizons = find_horizons(registrar_, states_);
  for (const post::HorizonT& horizon : horizons)
    ports(registrar_.registry().members.at(horizon.member).participant - 1).skip_to(horizon);
  return !horizons.empty();
}

}  // namespace steer::testing
