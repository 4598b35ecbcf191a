#include "clients/coupling/launcher/model_proxy.hpp"

#include <algorithm>
#include <csignal>

#include "base/setting.hpp"
#include "base/text.hpp"
#include "clients/coupling/launcher/commands.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::launcher {
namespace {

using namespace std::chrono_literals;
using base::environment;

// A batch job's clients are on the login node, and its components may be on any of its nodes.
bool is_reached_from_other_hosts(const RunSetup& setup) {
  return (discovery::this_batch_job() && transport::can_be_resolved(base::this_process().host)) ||
         std::ranges::any_of(setup.model.components, [](const auto& component) { return !component.host.empty(); });
}

}  // namespace

ModelProxy::ModelProxy(const RunSetup& setup, std::string name)
    : name_(std::move(name)),
      command_{{base::sibling_program("steer-proxy"), "--json", "--name", name_, "--model", setup.model_file,
                "--output", setup.folder}} {
  const auto add = [&](const char* option, const std::string& value) {
    if (!value.empty()) command_.words.push_back(option + value);
  };
  const bool needs_all = is_reached_from_other_hosts(setup) && environment("STEER_INTERFACE").empty();
  add("--interface=", setup.request.interface.empty() && needs_all ? "all" : setup.request.interface);
  add("--link=", environment("STEER_PROXY"));
  add("--set=", base::join(setup.request.assignments, "\n"));
  start();
}

// The proxy removes its own contact file after SIGTERM. Its output closes when it has exited.
ModelProxy::~ModelProxy() {
  if (child_.pid() == 0) return;
  child_.kill(SIGTERM);
  child_.kill(SIGCONT);
  std::string ignored;
  base::read_pipe(child_.output, ignored, 2000);
}

void ModelProxy::start() {
  constexpr int timeout_ms = 120000;
  started_ = base::Clock::now();
  child_ = spawn(command_);
  std::string said;
  if (base::read_pipe(child_.output, said, timeout_ms)) return;
  base::read_pipe(child_.errors, said, 0);
  std::exchange(child_, {}).kill(SIGKILL);
  throw base::Error("the model's proxy did not start.\n{}", base::trim(said));
}

void ModelProxy::restart() {
  constexpr int most_quick_exits = 20;
  quick_exits_ = base::Clock::now() - started_ < 1s ? quick_exits_ + 1 : 0;
  if (quick_exits_ > most_quick_exits) throw base::Error("the model's proxy keeps failing. See what it says above.");
  start();
}

std::string ModelProxy::contact() const {
  return discovery::read_private_file(discovery::steer_folder() / (name_ + ".proxy-model")).value_or("");
}

// `find_contacts` also removes the contact files of jobs that were killed.
void remove_files_of(const std::string& name) {
  try {
    for (const base::Path& file : base::files_in(discovery::steer_folder(), name + ".proxy", ""))
      base::remove_file(file);
    discovery::find_contacts(discovery::steer_folder());
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the keys in those files are no longer valid
  }
}

}  // namespace steer::launcher
