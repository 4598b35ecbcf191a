// Applies writes and actions on this process. The caller holds the process's lock, which a call may release for a
// while.
#pragma once

#include <future>

#include "libsteer/data/field_values.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class Mutations {
 public:
  explicit Mutations(SharedState& state) : state_(&state) {}

  // ---- The steering thread ----
  // Called before the gate is armed. Storage that looks wrong to this thread may only be between two publications, so
  // the simulation's thread then checks it, in a preparation.
  agreement::HostCheck precheck(Lock& lock, const agreement::Request& mutation);
  // Checks the storage, fetches this rank's part of any field, and then reports. Values are kept until they are
  // dropped.
  void prepare(Lock& lock, const agreement::Request& write);
  std::vector<wire::ValuesPullT> take_pulls();
  void receive(const wire::FieldChunkT& header, const transport::Cells& cells);
  void forget_pulls();
  void drop(agreement::Number preparation);
  // Before a mutation fires, rank 0 waits briefly for the journal, in case the mutation ends the process.
  void await_journal_write(std::shared_future<void> written) { journalled_ = std::move(written); }
  bool has_fired_a_field_write() const { return has_fired_a_field_write_; }

  // ---- The simulation's thread ----
  bool has_checks() const { return !checks_.empty(); }
  void run_checks(Lock& lock, const agreement::Mark& mark);
  void give_up_checks();
  // Applies and reports the mutation. Ends the process if a replayed mutation fails or fires at another date.
  void fire(Lock& lock, const agreement::DecidedRequest& due, const schema::Date& date);

 private:
  FailureText apply(Lock& lock, const agreement::DecidedRequest& due, const schema::Date& date);
  bool looks_sound_from_here(Lock& lock, const agreement::Request& write);
  FailureText check(Lock& lock, const agreement::Request& mutation);
  void start_fetching(Lock& lock, const agreement::Request& write);
  void report_if_fetched(agreement::Number id);
  FailureText write_fields(Lock& lock, const agreement::DecidedRequest& due);

  SharedState* state_;
  std::map<agreement::Number, agreement::Request> checks_;            // preparations that wait for a point
  std::map<agreement::Number, std::shared_ptr<FieldValues>> values_;  // by their id
  std::set<agreement::Number> fetching_;                              // whose preparations have not been reported
  std::uint32_t last_serial_ = 0;
  std::shared_future<void> journalled_;
  bool has_fired_a_field_write_ = false;
  bool is_steered_ = false;  // a mutation has fired that no journal had
};

}  // namespace steer::runtime
