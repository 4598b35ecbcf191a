#include "libsteer/startup/settings.hpp"

#include <unistd.h>

#include "base/quantity.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/journal/journal_file.hpp"
#include "proxy/discovery/batch_job.hpp"
#include "proxy/discovery/private_file.hpp"
#include "proxy/transport/port_probe.hpp"
#include "xml-schema/value.hpp"

namespace steer::runtime {
namespace {

using base::environment;
using base::Error;
using base::quote;
using base::reading_setting;

constexpr std::size_t longest_member = 64;

std::string file_of_member(const std::string& file, const std::string& member) {
  if (file.empty() || member.empty() || file == no_journal) return file;
  base::Path path = file;
  const std::string extension = path.extension();
  return path.replace_extension().string() + "." + base::file_name_for(member) + extension;
}

template <typename T>
T setting(const char* name, schema::Type type, T otherwise) {
  const std::string text = environment(name);
  return text.empty() ? otherwise : reading_setting(name, [&] { return std::get<T>(parse_value(text, type)); });
}

base::Duration duration_setting(const char* name, base::Duration otherwise) {
  const std::string text = environment(name);
  return text.empty() ? otherwise : reading_setting(name, [&] { return base::parse_duration(text); });
}

}  // namespace

void report_misspelt_variables() {
  constexpr std::string_view prefix = "STEER_";
  const auto words = base::split(
      "COMPONENT COMPONENTS COMPRESS CONTACT DIR DISABLE FAN_OUT HOLD INIT_TIMEOUT INTERFACE JOB JOURNAL LAUNCH "
      "MAX_MEMORY MAX_PAUSE MODEL MODEL_FOLDER PORTS PROXY REPLAY RESTORE RUN_FOLDER SSH SSH_COMMAND START STREAMS "
      "STRICT TRANSPORT VERIFY",
      ' ');
  for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
    const std::string_view name = base::split(*entry, '=').front();
    if (!name.starts_with(prefix)) continue;
    const std::string meant = base::nearest_spelling(name.substr(prefix.size()), {words.begin(), words.end()});
    if (!meant.empty() && name != base::format("{}{}", prefix, meant))
      tell_user(base::format("the variable {} has no effect. Did you mean {}{}?", quote(name), prefix, meant));
  }
}

bool is_disabled() {
  return setting("STEER_DISABLE", schema::Type::boolean, false);
}

bool is_strict() {
  return setting("STEER_STRICT", schema::Type::boolean, false);
}

bool verifies() {
  return setting("STEER_VERIFY", schema::Type::boolean, false);
}

bool starts_paused() {
  return base::choice_of("STEER_START", environment("STEER_START"), {"running", "paused"}) == "paused";
}

std::uint32_t fan_out() {
  const auto children = setting<std::uint64_t>("STEER_FAN_OUT", schema::Type::uint32, 8);
  if (children < 2 || children > 256) throw Error("STEER_FAN_OUT cannot be {}. Give from 2 to 256.", children);
  return static_cast<std::uint32_t>(children);
}

base::Duration init_timeout(base::Duration otherwise) {
  const double seconds = setting("STEER_INIT_TIMEOUT", schema::Type::float64, otherwise.count());
  if (seconds <= 0 || seconds > 1e6)
    throw Error("STEER_INIT_TIMEOUT cannot be {}. Give seconds, above 0 and up to 1e6.", seconds);
  return base::Duration(seconds);
}

std::optional<base::Duration> longest_pause() {
  constexpr std::chrono::minutes under_slurm(30);
  if (base::lower(base::trim(environment("STEER_MAX_PAUSE"))) == "none") return std::nullopt;
  const base::Duration longest =
      duration_setting("STEER_MAX_PAUSE", environment("SLURM_JOB_ID").empty() ? std::chrono::minutes(0) : under_slurm);
  return longest.count() == 0 ? std::nullopt : std::optional(longest);
}

base::Duration hold_after_failure() {
  return duration_setting("STEER_HOLD", {});
}

std::optional<std::int64_t> most_memory() {
  constexpr double least = 4 << 20;
  constexpr double most = 1e18;
  const std::string given = environment("STEER_MAX_MEMORY");
  if (base::trim(given).empty()) return std::nullopt;
  const double bytes = base::parse_size(given, 1024).value_or(0);
  if (bytes < least || bytes > most)
    throw Error("STEER_MAX_MEMORY cannot be {}. Give a size of 4M or more with its unit, such as 512M or 2G.",
                quote(given));
  return static_cast<std::int64_t>(bytes);
}

std::string job_name(const std::string& description_id, const std::string& member) {
  std::string name = environment("STEER_JOB");
  if (base::printable(name) != name)
    throw Error("STEER_JOB cannot be {}. Give UTF-8 text with no control character.", quote(name));
  if (name.empty()) name = discovery::with_array_task(description_id);
  if (base::printable(member) != member || member.size() > longest_member)
    throw Error("steer_join_ensemble cannot take {}. Give up to {} bytes of UTF-8 text with no control character.",
                quote(member), longest_member);
  return name.empty() || member.empty() ? name : name + "." + member;
}

std::string journal_to_write(const std::string& member) {
  return file_of_member(environment("STEER_JOURNAL"), member);
}

bool must_continue_a_run() {
  return !environment("STEER_REPLAY").empty() || !environment("STEER_RESTORE").empty();
}

EarlierJournal journal_to_read(const std::string& member) {
  const std::string replayed = environment("STEER_REPLAY");
  const std::string restored = environment("STEER_RESTORE");
  if (!replayed.empty() && !restored.empty())
    throw Error(
        "STEER_REPLAY and STEER_RESTORE are both set. Keep the first to repeat a run, or the second to go on with its "
        "last values.");
  const std::string named = replayed + restored;
  const std::string own = file_of_member(named, member);
  std::error_code error;
  if (std::filesystem::exists(own, error)) return {own, !restored.empty()};
  // The journal to read may be missing if the job also writes it. One batch script then serves the first run and each
  // restart.
  const auto resolved = [&](const std::string& file) {
    return weakly_canonical(std::filesystem::absolute(file), error);
  };
  if (const std::string written = environment("STEER_JOURNAL");
      !error && !named.empty() && !written.empty() && resolved(named) == resolved(written) && !error) {
    tell_user(base::format("there is no journal {} yet, so this is the first run.", quote(own)));
    return {};
  }
  return {named, !restored.empty()};
}

transport::Address listening_address(bool several_hosts) {
  const transport::PortRange ports =
      reading_setting("STEER_PORTS", [] { return transport::parse_ports(environment("STEER_PORTS")); });
  const std::string interfaces(base::trim(environment("STEER_INTERFACE")));
  // A batch job's clients are on the login node. They and its ranks need the host's name to have an address.
  const auto has_clients_elsewhere = [] {
    return discovery::this_batch_job() && base::trim(environment("STEER_PROXY")).empty() &&
           transport::can_be_resolved(base::this_process().host);
  };
  if (interfaces.empty() && !several_hosts && !has_clients_elsewhere()) return {.ports = ports};
  return reading_setting("STEER_INTERFACE",
                         [&] { return transport::address_on(interfaces.empty() ? "all" : interfaces, ports); });
}

std::optional<discovery::ProxyFile> standalone_proxy() {
  const std::string named(base::trim(environment("STEER_PROXY")));
  if (named.empty()) return std::nullopt;
  return reading_setting("STEER_PROXY", [&] {
    discovery::ProxyFile proxy = discovery::find_proxy(discovery::steer_folder(), named);
    check_reachable(proxy);
    return proxy;
  });
}

int bulk_streams() {
  return transport::streams_setting(1);
}

}  // namespace steer::runtime
