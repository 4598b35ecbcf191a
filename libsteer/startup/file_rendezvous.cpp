#include "libsteer/startup/file_rendezvous.hpp"

#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <thread>

#include "base/clock.hpp"
#include "base/random.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "libsteer/agreement/tree.hpp"
#include "proxy/discovery/private_file.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using base::Clock;
using base::environment;
using base::Error;

constexpr std::string_view common_prefix = ".meet-";

// Returns the name that the user or the launcher gives this launch, or "".
std::string launch_name() {
  if (std::string chosen = environment("STEER_LAUNCH"); !chosen.empty()) return chosen;
  if (std::string job = environment("PMIX_NAMESPACE"); !job.empty()) return job;
  const std::string step = environment("SLURM_STEP_ID");
  return step.empty() ? "" : environment("SLURM_JOB_ID") + "." + step;
}

std::string to_text(const WaitingProcess& peer) {
  return base::format("{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}", peer.nonce, peer.process.host, peer.process.kernel,
                      peer.rank, peer.size, peer.process.pid, peer.process.birth, peer.parent, peer.expiry);
}

std::optional<WaitingProcess> parse_announcement(const std::string& text) {
  const auto lines = base::split(text, '\n');
  if (lines.size() != 9) return std::nullopt;
  const auto number = [&](std::size_t line) {
    return static_cast<std::int64_t>(base::parse_count(lines[line]).value_or(0));
  };
  return WaitingProcess{
      std::string(lines[0]),
      static_cast<std::uint32_t>(number(3)),
      static_cast<std::uint32_t>(number(4)),
      {std::string(lines[1]), std::string(lines[2]), number(5), static_cast<std::uint64_t>(number(6))},
      number(7),
      number(8)};
}

// A process that is killed during start-up leaves its last message file behind.
void clear_old_messages(const base::Path& folder) {
  for (const base::Path& path : base::files_in(folder, common_prefix, ".letter")) {
    std::error_code error;
    const auto written = std::filesystem::last_write_time(path, error);
    if (!error && std::filesystem::file_time_type::clock::now() - written > 1h) base::remove_file(path);
  }
}

}  // namespace

FileRendezvous::FileRendezvous(base::Path folder, std::string job, int rank, int size, base::Duration timeout)
    : folder_(std::move(folder)),
      job_(std::move(job)),
      launch_(launch_name()),
      prefix_(base::format("{}{}-", common_prefix, base::hexadecimal(base::digest_of(job_ + '\n' + launch_)))),
      timeout_(timeout),
      own_{base::make_nonce(),
           static_cast<std::uint32_t>(rank),
           static_cast<std::uint32_t>(size),
           base::this_process(),
           getppid(),
           std::time(nullptr) + static_cast<std::int64_t>(timeout.count()) + 1} {
  discovery::make_private_folder(folder_);
  discovery::write_private_file(announcement_path(own_), to_text(own_));
  if (rank == 0) {
    find_peers();
  } else {
    wait_for_root();
  }
  ++step_;
}

void FileRendezvous::find_peers() {
  clear_old_messages(folder_);
  LaunchMatch match;
  std::string last_nonces;
  Clock::time_point since;
  const auto is_settled = [&] {
    const std::vector<WaitingProcess> processes = live_processes();
    // Rank 0 of another launch has claimed this announcement, to say that the launches cannot be told apart.
    if (std::ranges::count(processes, own_.nonce, &WaitingProcess::nonce) == 0) return true;
    match = match_launch(own_, processes, !launch_.empty());
    std::string nonces;
    for (const WaitingProcess& peer : match.processes) nonces += peer.nonce;
    if (std::exchange(last_nonces, nonces) != nonces) since = Clock::now();
    return match.quality != MatchQuality::incomplete && Clock::now() - since >= match.settle;
  };
  const bool settled = poll(is_settled);
  if (!base::remove_file(announcement_path(own_))) throw Error("{}", take_message(own_));
  if (!settled && match.quality == MatchQuality::incomplete) throw Error("{}", explain_missing_ranks(match));
  claim_peers(match);
}

// Claims the matched processes, and sends each an empty message, or else the reason why start-up has failed.
void FileRendezvous::claim_peers(const LaunchMatch& match) {
  bool whole = match.quality == MatchQuality::complete;
  for (const WaitingProcess& peer : match.processes) {
    if (peer.nonce == own_.nonce) continue;
    if (base::remove_file(announcement_path(peer))) {
      others_.push_back(peer);
    } else {
      whole = false;
    }
  }
  const std::string failure =
      whole ? ""
            : base::format(
                  "two launches of {} are starting at once, and their processes cannot be told apart. Give each "
                  "launch its own STEER_LAUNCH or STEER_JOB.",
                  base::quote(job_));
  for (const WaitingProcess& peer : others_) discovery::write_private_file(message_path(peer), failure);
  if (!whole) throw Error("{}", failure);
}

void FileRendezvous::wait_for_root() {
  std::error_code ignored;
  const bool claimed = poll([&] { return !std::filesystem::exists(announcement_path(own_), ignored); });
  if (!claimed && base::remove_file(announcement_path(own_)))
    throw Error("{}", explain_missing_ranks(match_launch(own_, live_processes(), true)));
  if (const std::string failure = take_message(own_); !failure.empty()) throw Error("{}", failure);
}

std::vector<WaitingProcess> FileRendezvous::live_processes() const {
  std::vector<WaitingProcess> processes;
  for (const base::Path& path : base::files_in(folder_, common_prefix, ".card")) {
    const auto peer = parse_announcement(discovery::read_private_file(path).value_or(""));
    if (!peer) continue;
    const base::Liveness liveness = liveness_of(peer->process);
    if (liveness == base::Liveness::dead ||
        (liveness == base::Liveness::unknown && std::time(nullptr) > peer->expiry)) {
      base::remove_file(path);
    } else if (path == announcement_path(*peer)) {
      processes.push_back(*peer);
    }
  }
  return processes;
}

std::string FileRendezvous::explain_missing_ranks(const LaunchMatch& match) const {
  agreement::RankSet absent;
  for (std::uint32_t rank = 0; rank < own_.size; ++rank) {
    if (rank != own_.rank && !std::ranges::binary_search(match.processes, rank, {}, &WaitingProcess::rank))
      absent.add(agreement::RankSet::of(rank));
  }
  return base::format(
      "rank {} of {} waited {} s in {}, and saw nothing of {}. Start all {} ranks with the same STEER_DIR, STEER_JOB "
      "and STEER_LAUNCH, or raise STEER_INIT_TIMEOUT.",
      own_.rank, base::quote(job_), timeout_.count(), base::quote(folder_.string()),
      absent.count == 0 ? "an invitation from rank 0" : to_text(absent), own_.size);
}

std::vector<std::string> FileRendezvous::gather(const std::string& part) {
  std::vector<std::string> parts;
  if (own_.rank == 0) {
    parts.push_back(part);
    for (const WaitingProcess& peer : others_) parts.push_back(take_message(peer));
  } else {
    discovery::write_private_file(message_path(own_), part);
  }
  ++step_;
  return parts;
}

std::string FileRendezvous::broadcast(std::string bytes) {
  for (const WaitingProcess& peer : others_) discovery::write_private_file(message_path(peer), bytes);
  if (own_.rank != 0) bytes = take_message(own_);
  ++step_;
  return bytes;
}

base::Path FileRendezvous::announcement_path(const WaitingProcess& peer) const {
  return folder_ / (prefix_ + peer.nonce + ".card");
}

base::Path FileRendezvous::message_path(const WaitingProcess& peer) const {
  return folder_ / base::format("{}{}-{}.letter", prefix_, peer.nonce, step_);
}

std::string FileRendezvous::take_message(const WaitingProcess& peer) const {
  std::optional<std::string> message;
  poll([&] { return (message = discovery::read_private_file(message_path(peer))).has_value(); });
  if (!message) {
    throw Error("rank {} of {} fell silent during start-up. See whether it has died.", own_.rank == 0 ? peer.rank : 0,
                base::quote(job_));
  }
  base::remove_file(message_path(peer));
  return *message;
}

// The shared file systems of clusters give no notifications, so this polls, at growing intervals.
bool FileRendezvous::poll(const std::function<bool()>& done) const {
  const Clock::time_point start = Clock::now();
  while (!done()) {
    const Clock::duration waited = Clock::now() - start;
    if (waited >= timeout_) return false;
    std::this_thread::sleep_for(std::clamp<Clock::duration>(waited / 10, 500us, 50ms));
    base::refresh_names_in(folder_);
  }
  return true;
}

}  // namespace steer::runtime
