// Starts the processes that the registrar orders, tells it of their exits, and ends them when the run fails.
// For the main thread.
#pragma once

#include "clients/coupling/launcher/model_proxy.hpp"
#include "clients/coupling/launcher/output.hpp"
#include "proxy/coupling/arena_file.hpp"
#include "proxy/coupling/model_connection.hpp"

namespace steer::launcher {

class Launcher {
 public:
  // `proxy` is null if another `steer run` holds the model.
  Launcher(const RunSetup& setup, discovery::Contact contact, ModelProxy* proxy, const base::Descriptor& signals);

  // Returns when these processes have exited or, if this launcher has the proxy, when the whole model has ended.
  // Throws an Error if the run has failed.
  void run(const std::set<std::string>& processes);

 private:
  struct Running {
    std::string name;  // of the process, or of the host of an agent
    std::uint32_t launch = 0;
    bool is_an_agent = false;
    base::Descriptor input;  // an agent ends when this closes
    bool is_a_step = false;  // an agent that srun has started
  };

  void start_agents(std::set<std::string>& processes);
  void forward_proxy_errors();
  void register_launcher();
  void tell_registrar(std::string item);
  void turn(base::Deadline deadline);
  void on_item(const protocol::Item& item);
  void launch(const post::LaunchOrderT& order);
  void reap();
  void on_exit(int pid, const Running& exited, base::ExitStatus status);
  std::string name_of(const std::string& process) const;
  void fail(const std::string& why);
  bool is_done() const;
  void await_run_result();
  bool is_spared(const Running& running) const;
  void signal_all(int signal, bool to_the_spared) const;
  void end_all();
  std::string all_failures() const;

  const RunSetup& setup_;
  ModelProxy* proxy_;
  const base::Descriptor& signals_;
  proxy::ArenaFile arena_;  // it keeps a component's messages after the component has exited
  zmq::context_t context_;
  proxy::ModelConnection connection_;
  Output output_;
  std::map<std::string, std::vector<const schema::Component*>> components_;  // by process

  std::vector<std::string> own_;
  std::set<std::string> unfinished_;
  std::deque<post::LaunchOrderT> launches_;
  std::map<int, Running> running_;  // by pid
  std::uint64_t orders_seen_ = 0;
  std::vector<std::string> sent_items_;  // sent again if the registrar restarts
  std::optional<post::RunResultT> run_result_;
  bool is_ending_ = false;
  bool input_is_open_;
  std::string failure_;                    // the first failure that this launcher has learned of
  std::vector<std::string> failed_exits_;  // of its own processes
};

}  // namespace steer::launcher
