#include "clients/coupling/launcher/model_proxy.hpp"

#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "base/setting.hpp"
#include "base/text.hpp"
#include "proxy/discovery/contact_folder.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::launcher {
namespace {

using namespace std::chrono_literals;
using base::environment;

bool spans_hosts(const Site& site) {
  const bool has_nodes = base::parse_count(environment("SLURM_JOB_NUM_NODES")).value_or(1) > 1;
  return has_nodes ||
         std::ranges::any_of(site.model.components, [](const auto& component) { return !component.host.empty(); });
}

// Empty at its end.
std::string read_some(const base::Descriptor& pipe, int milliseconds) {
  std::array<char, 4096> bytes{};
  pollfd item{pipe.number(), POLLIN};
  const ssize_t count = poll(&item, 1, milliseconds) == 1 ? read(pipe.number(), bytes.data(), bytes.size()) : 0;
  return {bytes.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

}  // namespace

ModelProxy::ModelProxy(const Site& site, std::string name)
    : name_(std::move(name)),
      command_{
          {sibling("steer-proxy"), "--json", "--name", name_, "--model", site.model_file, "--output", site.folder}} {
  const auto add = [&](const char* option, const std::string& value) {
    if (!value.empty()) command_.words.push_back(option + value);
  };
  const bool needs_all = spans_hosts(site) && environment("STEER_INTERFACE").empty();
  add("--interface=", site.request.interface.empty() && needs_all ? "all" : site.request.interface);
  add("--link=", environment("STEER_PROXY"));
  add("--set=", base::join(site.request.assignments, "\n"));
  start();
}

// It removes its own contact file.
ModelProxy::~ModelProxy() {
  if (child_.pid == 0) return;
  kill(child_.pid, SIGTERM);
  kill(child_.pid, SIGCONT);
  read_some(child_.output, 2000);
}

void ModelProxy::start() {
  constexpr int patience_ms = 120000;
  started_ = std::chrono::steady_clock::now();
  child_ = spawn(command_);
  if (!read_some(child_.output, patience_ms).empty()) return;
  const std::string why(base::trim(read_some(child_.errors, 0)));
  kill(std::exchange(child_.pid, 0), SIGKILL);
  throw base::Error("the model's proxy did not start.\n{}", why);
}

void ModelProxy::restart() {
  constexpr int most_short_lives = 20;
  child_.pid = 0;
  short_lives_ = std::chrono::steady_clock::now() - started_ < 1s ? short_lives_ + 1 : 0;
  if (short_lives_ > most_short_lives) throw base::Error("the model's proxy keeps failing. See what it says above.");
  start();
}

std::string ModelProxy::contact() const {
  return discovery::read_private_file(discovery::steer_folder() / (name_ + ".proxy-model")).value_or("");
}

// Looking at the contacts clears those of the jobs that were killed.
void remove_files_of(const std::string& name) {
  try {
    for (const base::Path& file : base::files_in(discovery::steer_folder(), name + ".proxy", ""))
      base::remove_file(file);
    discovery::find_contacts(discovery::steer_folder());
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the keys in those files open nothing now
  }
}

}  // namespace steer::launcher
