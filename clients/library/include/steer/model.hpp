// A running coupled model, from outside: see it, and rewire it. A Model is for one thread at a time. Each of its
// components is a Job too.
#pragma once

#include <steer/client.hpp>

#pragma GCC visibility push(default)
namespace steer::client {

// A change, with the verbs of `steer model`. A port is "COMPONENT.PORT", and a component may be a whole set.
struct Change {
  enum class Verb : std::uint8_t {
    connect,
    disconnect,
    publish,
    unpublish,
    subscribe,
    unsubscribe,
    policy,
    start,
    stop,
    join,
    resign
  };

  Verb verb = Verb::connect;
  std::string subject{};               // the output, the port or the component. A stop with none is for all
  std::string object{};                // the input, the topic, or "regulating", "constrained", "both" or "neither"
  std::vector<std::string> filters{};  // such as "scale factor=0.01"
  std::string lookahead{};
  std::string buffer{};
  std::string note{};  // for the journal
};

struct ChangeReceipt {
  struct Date : Moment {
    std::string component;
    double clock = 0;
  };

  std::uint64_t number = 0;
  std::vector<Date> dates;  // of each running component that it has changed
  // A receiver had already been granted this time, so the changed conduit carries only messages with a later stamp.
  std::optional<double> after;
};

struct ModelOverview {
  struct Component {
    std::string id;
    std::string state;  // "unstarted", "starting", "running", "waiting", "paused", "stopping", "silent" or "exited"
    std::string policy;
    double lookahead = 0;
    bool has_joined = true;
    double clock = 0;
    std::string place;
    std::string waiting;  // in words
    std::vector<std::string> waits_for;
  };
  struct Conduit {
    std::string from;
    std::string to;
    std::string topic;
    std::string way;  // "memory" or "network", once both ends have started
    std::uint64_t sent = 0;
    std::uint64_t received = 0;
    std::uint64_t skipped = 0;
    std::uint64_t bytes = 0;
  };

  std::vector<Component> components;
  std::vector<Conduit> conduits;
};

// For a model, `JobInfo::ranks` counts the components.
std::vector<JobInfo> list_models(const Options& options = {});

// Every call throws an Error unless it has done all that it says.
class Model {
 public:
  // `options.job` is the model's name, or empty for the only live one.
  explicit Model(Options options = {});
  Model(Model&& other) noexcept;
  Model& operator=(Model&& other) noexcept;
  ~Model();

  const JobInfo& info() const;
  // The text of a contact file. Unless `terms` has another address, the file has the address that this Model uses.
  std::string contact(const Export& terms = {}) const;
  ModelOverview overview();
  // The journal's text, in the format of docs/coupling/rewiring.md.
  std::string journal();
  // It returns once the change holds on every component that it concerns.
  ChangeReceipt change(const Change& change);

 private:
  struct __attribute__((visibility("hidden"))) State;
  std::unique_ptr<State> state_;
};

}  // namespace steer::client
#pragma GCC visibility pop
