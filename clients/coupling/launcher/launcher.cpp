#include "clients/coupling/launcher/launcher.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "base/child_process.hpp"
#include "base/duration.hpp"
#include "base/text.hpp"
#include "clients/coupling/launcher/commands.hpp"
#include "clients/coupling/launcher/guard.hpp"
#include "clients/coupling/launcher/staging.hpp"

namespace steer::launcher {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::quote;
using protocol::item_of;

constexpr auto time_to_end = 3s;    // between SIGTERM and SIGKILL
constexpr auto time_to_leave = 3s;  // before SIGTERM, for a process that has closed its ports
constexpr auto longest_silence = 5min;
constexpr int launches_at_once = 16;

}  // namespace

Launcher::Launcher(const RunSetup& setup, discovery::Contact contact, ModelProxy* proxy,
                   const base::Descriptor& signals)
    : setup_(setup),
      proxy_(proxy),
      signals_(signals),
      connection_(context_, std::move(contact), proxy == nullptr),
      output_(setup.folder, setup.request.labels, setup.request.spares_output),
      input_is_open_(setup.request.is_agent) {
  for (const schema::Component& component : setup.model.components)
    components_[component.process].push_back(&component);
}

void Launcher::run(const std::set<std::string>& processes) {
  const auto timeout = setup_.request.options.timeout;
  const base::Deadline deadline = timeout ? base::Deadline(Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                                                              std::min(*timeout, base::Duration(1e9))))
                                          : std::nullopt;
  try {
    unfinished_ = processes;
    if (!setup_.request.joins) start_agents(unfinished_);
    own_.assign(unfinished_.begin(), unfinished_.end());
    for (const std::string& name : own_) {
      const schema::Component& first = *components_.at(name).front();
      if (!first.starts_by_itself && first.index == 0)
        tell(base::format("{} starts with `steer model start {}`.", first.id, base::shell_word(first.id)));
    }
    if (proxy_ != nullptr) forward_proxy_errors();
    register_launcher();
    while (!is_done()) {
      turn(deadline);
      if (base::has_passed(deadline))
        fail(base::format("the run has timed out after {}.", base::to_text(timeout.value_or(0s))));
    }
  } catch (const std::exception& failure) {
    fail(failure.what());
  }
  end_all();
  // The `steer run` that started this agent prints the run's result, so the agent prints only its other failures.
  for (const std::string& failure : failed_exits_) {
    if (setup_.request.is_agent && (!run_result_ || failure != run_result_->failure))
      write_line(STDERR_FILENO, "steer: " + failure);
  }
  if (!failure_.empty() && !(setup_.request.is_agent && run_result_)) throw base::Error("{}", all_failures());
}

// The first to exit need not be the first to have failed.
std::string Launcher::all_failures() const {
  if (failed_exits_.empty()) return failure_;
  std::vector<std::string> all{failure_};
  if (run_result_ && !run_result_->failure.empty() && run_result_->failure != failure_)
    all.push_back(run_result_->failure);
  for (const std::string& failure : failed_exits_) {
    if (std::ranges::count(all, failure) == 0) all.push_back(failure);
  }
  return base::join(all, "\n");
}

void Launcher::start_agents(std::set<std::string>& processes) {
  std::map<AgentHost, std::vector<std::string>> by_host;
  std::erase_if(processes, [&](const std::string& name) {
    const schema::Component& first = *components_.at(name).front();
    const auto host = agent_host_for(setup_, first);
    if (host) by_host[*host].push_back(first.id);
    return host.has_value();
  });
  for (const auto& [host, ids] : by_host) {
    base::Child child = spawn(command_for_agent(setup_, host, ids), base::piped_stream);
    write_all(child.input, to_json(connection_.contact()));
    output_.add(child.pid(), std::move(child.output), std::move(child.errors), "");
    running_[child.pid()] = {host.name, 0, true, std::move(child.input), host.is_in_the_allocation};
  }
}

// The proxy's standard output only says that it is ready, so only its errors are passed on.
void Launcher::forward_proxy_errors() {
  output_.add(proxy_->child().pid(), base::Descriptor(), std::move(proxy_->child().errors), "");
}

void Launcher::register_launcher() {
  connection_.send(item_of(
      post::RegisterLauncherT{{}, own_, arena_.offer(), base::this_process().host, proxy_ != nullptr, orders_seen_}));
  for (const std::string& item : sent_items_) connection_.send(item);
}

void Launcher::tell_registrar(std::string item) {
  connection_.send(sent_items_.emplace_back(std::move(item)));
}

// A launcher that has joined a run ends with its own processes, so that its hosts are free before the run is over.
bool Launcher::is_done() const {
  if (!failure_.empty() || run_result_) return true;
  return proxy_ == nullptr && !setup_.request.is_agent && unfinished_.empty();
}

void Launcher::turn(base::Deadline deadline) {
  for (int count = 0; count < launches_at_once && !launches_.empty() && failure_.empty();
       ++count, launches_.pop_front())
    launch(launches_.front());
  deadline = base::earlier(deadline, connection_.flush());
  if (!is_ending_ && (!launches_.empty() || !failure_.empty())) deadline = Clock::now();
  std::vector<zmq::pollitem_t> items{{nullptr, signals_.number(), ZMQ_POLLIN, 0},
                                     {nullptr, output_.descriptor(), ZMQ_POLLIN, 0}};
  connection_.add_poll_items(items);
  if (input_is_open_) items.push_back({nullptr, STDIN_FILENO, ZMQ_POLLIN, 0});
  transport::wait_for(items, deadline);

  output_.pass_on();
  const Signals signals = take_signals(signals_);
  if (signals.is_told_to_end)
    fail(setup_.request.joins ? base::format("`steer run` on {} was interrupted.", base::this_process().host)
                              : "the run was interrupted.");
  if (signals.has_children) reap();
  if (char byte = 0; input_is_open_ && items.back().revents != 0 && read(STDIN_FILENO, &byte, 1) <= 0) {
    input_is_open_ = false;
    if (!run_result_) fail("the `steer run` that started this one has gone.");
  }
  const proxy::ModelConnection::Incoming incoming = connection_.receive(transport::ReadyItems(items));
  for (const protocol::Item& item : incoming.items) on_item(item);
  if (incoming.is_new_run) register_launcher();
  if (proxy_ == nullptr && connection_.silence() > (orders_seen_ == 0 ? 15s : longest_silence)) {
    fail(base::format("the model's proxy does not answer at {}. {}", connection_.contact().endpoint,
                      incoming.refusal.empty()
                          ? "See that its `steer run` goes on, and that this host can reach its --interface."
                          : incoming.refusal));
  }
}

void Launcher::on_item(const protocol::Item& item) {
  orders_seen_ += protocol::is_an_order(item) ? 1 : 0;
  if (const post::LaunchOrderT* order = item.AsLaunchOrder()) launches_.push_back(*order);
  if (const post::RefusalT* refusal = item.AsRefusal(); refusal != nullptr && failure_.empty()) failure_ = refusal->why;
  if (const post::RunResultT* run_result = item.AsRunResult()) {
    run_result_ = *run_result;
    for (const std::string& warning : run_result->warnings) {
      if (!setup_.request.is_agent) tell(warning);
    }
    if (failure_.empty()) failure_ = run_result->failure;
  }
}

std::string Launcher::name_of(const std::string& process) const {
  const std::vector<const schema::Component*>& components = components_.at(process);
  const std::string where = setup_.request.joins ? ", on " + base::this_process().host + "," : "";
  if (const schema::Component& first = *components.front(); first.part != schema::BuiltInPart::none)
    return base::format("the {} {}", first.description->id, first.id);
  if (components.size() == 1) return base::format("the component {}{}", components.front()->id, where);
  return base::format("the process {}, which {} components share{}", quote(process), components.size(),
                      where.empty() ? "," : where);
}

void Launcher::launch(const post::LaunchOrderT& order) {
  const std::vector<const schema::Component*>& components = components_.at(order.process);
  try {
    std::set<std::string> hosted;
    for (const schema::Component* component : components) {
      stage_in(setup_, *component);
      if (component->is_light()) hosted.insert(component->id);
    }
    base::Child child = spawn(command_for(setup_, *components.front(), order.launch > 1));
    output_.add(child.pid(), std::move(child.output), std::move(child.errors), order.process, std::move(hosted));
    running_[child.pid()] = {order.process, order.launch, false, base::Descriptor()};
    unfinished_.insert(order.process);
  } catch (const base::Error& failure) {
    fail(base::format("{} did not start: {}", name_of(order.process), failure.what()));
  }
}

// This waits for any pid, because the launcher also adopts orphans.
void Launcher::reap() {
  for (int raw = 0, pid = 0; (pid = waitpid(-1, &raw, WNOHANG)) > 0;) {
    const auto status = base::ExitStatus::of(raw);
    if (const auto exited = running_.extract(pid)) on_exit(pid, exited.mapped(), status);
    if (proxy_ == nullptr || pid != proxy_->child().pid()) continue;
    output_.drain(pid);
    proxy_->child() = base::Child();
    if (is_ending_) continue;
    tell(base::format("the model's proxy {}, and is started again.", status.code == 0 ? "was stopped" : status.text()));
    proxy_->restart();
    forward_proxy_errors();
  }
}

void Launcher::on_exit(int pid, const Running& exited, base::ExitStatus status) {
  const std::vector<std::string> last_lines = output_.drain(pid);
  if (is_ending_ && (status.code == 0 || !is_spared(exited))) return;
  if (exited.is_an_agent) {
    await_run_result();  // the run's result explains more than ssh's status does
    if (!run_result_)
      fail(base::format("{} to {} {}. It needs {}Steer and the model at the same paths there.",
                        exited.is_a_step ? "srun" : "ssh", quote(exited.name),
                        status.code == 0 ? "has ended" : status.text(),
                        exited.is_a_step ? "" : "a login with no password, and "));
    return;
  }
  unfinished_.erase(exited.name);
  if (status.code != 0) {
    std::vector<std::string> lines{
        base::format("{} {}.{}", name_of(exited.name), status.text(), last_lines.empty() ? "" : " Its last output:")};
    for (const std::string& line : last_lines) lines.push_back("  " + base::printable(line));
    if (std::error_code ignored; std::filesystem::exists(output_.log_of(exited.name), ignored))
      lines.push_back(base::format("Its log is {}.", output_.log_of(exited.name).string()));
    const std::string& failure = failed_exits_.emplace_back(base::join(lines, "\n"));
    if (!failure_.empty()) return;
    failure_ = failure;
    return tell_registrar(item_of(post::ExitT{{}, exited.name, exited.launch, failure}));
  }
  try {
    for (const schema::Component* component : components_.at(exited.name)) stage_out(setup_, *component);
    tell_registrar(item_of(post::ExitT{{}, exited.name, exited.launch}));
  } catch (const base::Error& failure) {
    fail(failure.what());
  }
}

void Launcher::fail(const std::string& why) {
  if (!failure_.empty() || is_ending_) return;
  failure_ = why;
  tell_registrar(item_of(post::RunResultT{{}, why}));
}

void Launcher::await_run_result() {
  for (const auto until = Clock::now() + 1s; !run_result_ && Clock::now() < until;) {
    for (const protocol::Item& item : connection_.await(until).items) on_item(item);
  }
}

bool Launcher::is_spared(const Running& running) const {
  return !running.is_an_agent && run_result_ && std::ranges::count(run_result_->leaving, running.name) != 0;
}

void Launcher::signal_all(int signal, bool to_the_spared) const {
  for (const auto& [pid, running] : running_) {
    if (!running.is_an_agent && is_spared(running) == to_the_spared) kill(-pid, signal);
  }
}

void Launcher::end_all() {
  if (!failure_.empty()) reap();
  if (!failed_exits_.empty()) await_run_result();
  is_ending_ = true;
  launches_.clear();
  if (proxy_ == nullptr && !run_result_) tell_registrar(item_of(post::UnregisterT{}));
  connection_.channel().inquire();
  for (const int signal : {SIGTERM, SIGCONT}) signal_all(signal, false);
  for (const auto until = Clock::now() + time_to_leave;
       Clock::now() < until &&
       std::ranges::any_of(running_, [&](const auto& entry) { return is_spared(entry.second); });)
    turn(until);
  for (const int signal : {SIGTERM, SIGCONT}) signal_all(signal, true);
  if (run_result_) run_result_->leaving.clear();
  const auto has_agents = [&] {
    return std::ranges::any_of(running_, [](const auto& entry) { return entry.second.is_an_agent; });
  };
  const Clock::time_point start = Clock::now();
  for (Clock::time_point until = start + time_to_end;
       Clock::now() < until && (!running_.empty() || !connection_.channel().is_settled());) {
    turn(until);
    if (has_agents()) until = start + 3 * time_to_end;  // agents have processes of their own to end
  }
  for (const bool to_the_spared : {false, true}) signal_all(SIGKILL, to_the_spared);
  for (const auto& [pid, running] : running_) output_.drain(pid);
  output_.pass_on();
}

}  // namespace steer::launcher
