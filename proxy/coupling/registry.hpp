// Who is in a running model, where they are, and the orders that each has been given. A pure state machine.
#pragma once

#include <cmath>
#include <map>
#include <set>

#include "proxy/protocol/items.hpp"
#include "xml-schema/coupling/model.hpp"

namespace steer::proxy {

using Number = std::uint64_t;  // of a member or a lane
using protocol::Party;

struct Member {
  schema::ComponentId component = 0;
  std::uint32_t rank = 0;
  Party party = 0;  // until it has enrolled
  bool has_left = false;
  std::uint64_t orders = 0;
  std::vector<std::string> mailbox;  // its orders, until it has enrolled
  std::vector<Number> lanes;
  std::map<std::uint32_t, post::LayoutT> layouts;  // by port
  std::vector<post::Mark> marks;
  bool was_stopped = false;
  std::vector<post::Gauge> last_gauges;  // as it left
  std::vector<post::Dropped> dropped;
};

struct Lane {
  Number from = 0;
  Number to = 0;
  std::shared_ptr<const schema::Conduit> conduit;
  std::uint32_t place = 0;  // of its conduit, among those of a port
  bool is_far = false;
  // Of a field: it carries its sender's sends from this one on, if they are stamped later than the floor.
  std::uint64_t first_send = 0;
  double floor = -HUGE_VAL;
};

using Steps = std::map<Number, std::vector<post::StepT>>;  // by member

// The latest start of a component.
struct Life {
  std::map<std::uint32_t, Number> members;  // by rank
  std::uint32_t ranks = 0;                  // once one has enrolled
  std::uint32_t term = 0;                   // counts the times that it has begun to regulate
  bool is_stopped = false;
};

// What a launcher starts: one component on all its ranks, or several light ones.
struct Process {
  std::vector<schema::ComponentId> components;
  Party launcher = 0;
  std::uint32_t launches = 0;
  bool is_wanted = false;  // and has not exited since
  bool has_exited = false;
};

struct Correspondent {
  std::vector<std::string> orders;
  std::vector<Number> members;
  post::Arena arena;
  bool has_arrived = false;
  bool has_departed = false;
};

struct Registry {
  explicit Registry(schema::Model given);

  // Each is made when it is first needed.
  Number member_of(schema::ComponentId component, std::uint32_t rank = 0);
  Number add_lane(Lane lane);
  // Tells its sender if its ends have arrived in different arenas.
  void place(Number lane);
  bool share_an_arena(const Member& a, const Member& b) const;
  bool has_left(schema::ComponentId component) const { return members.at(lives[component].members.at(0)).has_left; }

  void order(Party party, std::string item);
  // With a change, they are answered.
  void order(Number member, std::vector<post::StepT> steps, std::uint64_t change, std::uint8_t phase);
  void order(Number member, post::StepT step);

  // "reach", or "reach (rank 3)"
  std::string name_of(const Member& member) const;

  schema::Model model;  // with the wiring of the moment
  std::vector<Life> lives;
  std::map<std::string, Process> processes;
  std::map<Number, Member> members;
  std::map<Number, Lane> lanes;
  std::map<Party, Correspondent> parties;
  std::set<Party> have_news;
  Number last_number = 1;  // the arena keeps the first two for itself
};

// The step that attaches a lane to the port at one of its ends.
post::StepT attachment(const Registry& registry, Number lane, bool is_input);

}  // namespace steer::proxy
