// The registrar's tables: the processes, members and lanes of a running model, and their orders. For one thread.
#pragma once

#include <cmath>
#include <map>
#include <set>

#include "proxy/protocol/items.hpp"
#include "xml-schema/coupling/model.hpp"

namespace steer::proxy {

using SlotId = std::uint64_t;  // of a member or a lane
using protocol::ParticipantId;

struct Member {
  schema::ComponentId component = 0;
  std::uint32_t rank = 0;
  ParticipantId participant = 0;  // 0 until the member's process has registered
  bool has_left = false;
  std::uint64_t orders = 0;
  std::vector<std::string> pending_orders;  // kept here until the member's process has registered
  std::vector<SlotId> lanes;
  std::map<std::uint32_t, post::FieldLayoutT> layouts;  // by port
  std::vector<post::SendProgress> progress;
  bool was_stopped = false;
  std::vector<post::LaneReport> last_reports;  // from when the member left
  std::vector<post::Dropped> dropped;
};

struct Lane {
  SlotId from = 0;
  SlotId to = 0;
  std::shared_ptr<const schema::Conduit> conduit;
  std::uint32_t place = 0;  // the position of the conduit among those of a port
  bool is_remote = false;
  // A field's lane carries the sends from `first_send` on, if they are stamped later than `floor`.
  std::uint64_t first_send = 0;
  double floor = -HUGE_VAL;
};

using Steps = std::map<SlotId, std::vector<post::StepT>>;  // by member

// The latest run of a component.
struct ComponentRun {
  std::map<std::uint32_t, SlotId> members;  // by rank
  std::uint32_t ranks = 0;                  // 0 until a rank has registered
  std::uint32_t term = 0;                   // how often the component has begun to regulate
  bool is_stopped = false;
};

// What a launcher starts: one component on all its ranks, or several components that share a process.
struct ModelProcess {
  std::vector<schema::ComponentId> components;
  ParticipantId launcher = 0;
  std::uint32_t launches = 0;
  bool is_wanted = false;  // it is to be started, or is running
  bool has_exited = false;
};

struct ParticipantRecord {
  std::vector<std::string> orders;
  std::vector<SlotId> members;
  post::ArenaOffer arena;
  bool has_chosen_arena = false;
  bool is_unregistered = false;
};

struct Registry {
  explicit Registry(schema::Model given);

  // Creates the member if it does not exist yet.
  SlotId member_of(schema::ComponentId component, std::uint32_t rank = 0);
  SlotId add_lane(Lane lane);
  // Tells the lane's sender if the two ends have chosen different arenas.
  void place(SlotId lane);
  bool share_an_arena(const Member& a, const Member& b) const;
  bool has_left(schema::ComponentId component) const { return members.at(runs[component].members.at(0)).has_left; }

  void order(ParticipantId participant, std::string item);
  // The member answers the orders unless `change` is 0.
  void order(SlotId member, std::vector<post::StepT> steps, std::uint64_t change, std::uint8_t phase);
  void order(SlotId member, post::StepT step);

  // "reach", or "reach (rank 3)"
  std::string name_of(const Member& member) const;

  schema::Model model;  // with the current wiring
  std::vector<ComponentRun> runs;
  std::map<std::string, ModelProcess> processes;
  std::map<SlotId, Member> members;
  std::map<SlotId, Lane> lanes;
  std::map<ParticipantId, ParticipantRecord> participants;
  std::set<ParticipantId> with_new_orders;
  SlotId last_number = 1;  // the arena reserves slots 0 and 1
};

// The step that attaches a lane to the port at one of its ends.
post::StepT attachment(const Registry& registry, SlotId lane, bool is_input);

// After the run, says for each conduit how many messages were lost because the receiver was told to stop. A source's
// rows are not counted, since its file still has them.
std::vector<std::string> explain_unread(const Registry& registry);

}  // namespace steer::proxy
