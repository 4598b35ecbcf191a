#include "libsteer/startup/meeting.hpp"

#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <thread>

#include "libsteer/agreement/tree.hpp"
#include "proxy/protocol/keys.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;
using protocol::environment;
using schema::Error;
using schema::say;
using Clock = std::chrono::steady_clock;
using Finding = RollCall::Finding;

constexpr std::string_view any_meeting = ".meet-";

// What the user or the launcher calls this one launch, if anything.
std::string launch_name() {
  if (std::string chosen = environment("STEER_LAUNCH"); !chosen.empty()) return chosen;
  if (std::string job = environment("PMIX_NAMESPACE"); !job.empty()) return job;
  const std::string step = environment("SLURM_STEP_ID");
  return step.empty() ? "" : environment("SLURM_JOB_ID") + "." + step;
}

std::string to_text(const Card& card) {
  return say("{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}", card.nonce, card.process.host, card.process.kernel, card.rank,
             card.size, card.process.pid, card.process.birth, card.parent, card.expiry);
}

std::optional<Card> parse_card(const std::string& text) {
  const auto lines = schema::split(text, '\n');
  if (lines.size() != 9) return std::nullopt;
  const auto number = [&](std::size_t line) {
    return static_cast<std::int64_t>(schema::parse_count(lines[line]).value_or(0));
  };
  return Card{std::string(lines[0]),
              static_cast<std::uint32_t>(number(3)),
              static_cast<std::uint32_t>(number(4)),
              {std::string(lines[1]), std::string(lines[2]), number(5), static_cast<std::uint64_t>(number(6))},
              number(7),
              number(8)};
}

// A process that is killed in the middle of a meeting leaves its last letter.
void clear_old_letters(const protocol::Path& folder) {
  for (const protocol::Path& path : protocol::files_in(folder, any_meeting, ".letter")) {
    std::error_code error;
    const auto written = std::filesystem::last_write_time(path, error);
    if (!error && std::filesystem::file_time_type::clock::now() - written > 1h) protocol::remove_file(path);
  }
}

}  // namespace

Meeting::Meeting(protocol::Path folder, std::string job, int rank, int size, Seconds timeout)
    : folder_(std::move(folder)),
      job_(std::move(job)),
      launch_(launch_name()),
      prefix_(say("{}{}-", any_meeting, schema::hexadecimal(schema::digest_of(job_ + '\n' + launch_)))),
      timeout_(timeout),
      own_{protocol::make_nonce(),
           static_cast<std::uint32_t>(rank),
           static_cast<std::uint32_t>(size),
           protocol::this_process(),
           getppid(),
           std::time(nullptr) + static_cast<std::int64_t>(timeout.count()) + 1} {
  protocol::make_private_folder(folder_);
  protocol::write_private_file(card_path(own_), to_text(own_));
  if (rank == 0) {
    convene();
  } else {
    attend();
  }
  ++step_;
}

void Meeting::convene() {
  clear_old_letters(folder_);
  RollCall roll;
  std::string standing;
  Clock::time_point since;
  const auto is_settled = [&] {
    const std::vector<Card> cards = live_cards();
    // A rival rank 0 has claimed this card, to say that the two launches cannot be told apart.
    if (std::ranges::count(cards, own_.nonce, &Card::nonce) == 0) return true;
    roll = call_the_roll(own_, cards, !launch_.empty());
    std::string finding;
    for (const Card& card : roll.cards) finding += card.nonce;
    if (std::exchange(standing, finding) != finding) since = Clock::now();
    return roll.finding != Finding::incomplete && Clock::now() - since >= roll.settle;
  };
  const bool settled = poll(is_settled);
  if (!protocol::remove_file(card_path(own_))) throw Error("{}", take_letter(own_));
  if (!settled && roll.finding == Finding::incomplete) throw Error("{}", explain_absence(roll));
  invite(roll);
}

// An invitation is empty, or else says why the meeting has failed.
void Meeting::invite(const RollCall& roll) {
  bool whole = roll.finding == Finding::complete;
  for (const Card& card : roll.cards) {
    if (card.nonce == own_.nonce) continue;
    if (protocol::remove_file(card_path(card))) {
      others_.push_back(card);
    } else {
      whole = false;
    }
  }
  const std::string failure =
      whole ? ""
            : say("two launches of {} are starting at once, and their processes cannot be told apart. Give each "
                  "launch its own STEER_LAUNCH or STEER_JOB.",
                  schema::quote(job_));
  for (const Card& card : others_) protocol::write_private_file(letter_path(card), failure);
  if (!whole) throw Error("{}", failure);
}

void Meeting::attend() {
  std::error_code ignored;
  const bool claimed = poll([&] { return !std::filesystem::exists(card_path(own_), ignored); });
  if (!claimed && protocol::remove_file(card_path(own_)))
    throw Error("{}", explain_absence(call_the_roll(own_, live_cards(), true)));
  if (const std::string failure = take_letter(own_); !failure.empty()) throw Error("{}", failure);
}

std::vector<Card> Meeting::live_cards() const {
  std::vector<Card> cards;
  for (const protocol::Path& path : protocol::files_in(folder_, any_meeting, ".card")) {
    const auto card = parse_card(protocol::read_private_file(path).value_or(""));
    if (!card) continue;
    const protocol::Liveness liveness = liveness_of(card->process);
    if (liveness == protocol::Liveness::dead ||
        (liveness == protocol::Liveness::unknown && std::time(nullptr) > card->expiry)) {
      protocol::remove_file(path);
    } else if (path == card_path(*card)) {
      cards.push_back(*card);
    }
  }
  return cards;
}

std::string Meeting::explain_absence(const RollCall& roll) const {
  agreement::RankSet absent;
  for (std::uint32_t rank = 0; rank < own_.size; ++rank) {
    if (rank != own_.rank && !std::ranges::binary_search(roll.cards, rank, {}, &Card::rank))
      absent.add(agreement::RankSet::of(rank));
  }
  return say(
      "rank {} of {} waited {} s in {}, and saw nothing of {}. Start all {} ranks with the same STEER_DIR, STEER_JOB "
      "and "
      "STEER_LAUNCH, or raise STEER_INIT_TIMEOUT.",
      own_.rank, schema::quote(job_), timeout_.count(), schema::quote(folder_.string()),
      absent.count == 0 ? "an invitation from rank 0" : to_text(absent), own_.size);
}

std::vector<std::string> Meeting::gather(const std::string& part) {
  std::vector<std::string> parts;
  if (own_.rank == 0) {
    parts.push_back(part);
    for (const Card& card : others_) parts.push_back(take_letter(card));
  } else {
    protocol::write_private_file(letter_path(own_), part);
  }
  ++step_;
  return parts;
}

std::string Meeting::broadcast(std::string bytes) {
  for (const Card& card : others_) protocol::write_private_file(letter_path(card), bytes);
  if (own_.rank != 0) bytes = take_letter(own_);
  ++step_;
  return bytes;
}

protocol::Path Meeting::card_path(const Card& card) const {
  return folder_ / (prefix_ + card.nonce + ".card");
}

protocol::Path Meeting::letter_path(const Card& card) const {
  return folder_ / say("{}{}-{}.letter", prefix_, card.nonce, step_);
}

std::string Meeting::take_letter(const Card& card) const {
  std::optional<std::string> letter;
  poll([&] { return (letter = protocol::read_private_file(letter_path(card))).has_value(); });
  if (!letter) {
    throw Error("rank {} of {} fell silent during start-up. See whether it has died.", own_.rank == 0 ? card.rank : 0,
                schema::quote(job_));
  }
  protocol::remove_file(letter_path(card));
  return *letter;
}

// No file system that clusters share can notify, so this looks again and again, ever less often.
bool Meeting::poll(const std::function<bool()>& done) const {
  const Clock::time_point start = Clock::now();
  while (!done()) {
    const Clock::duration waited = Clock::now() - start;
    if (waited >= timeout_) return false;
    std::this_thread::sleep_for(std::clamp<Clock::duration>(waited / 10, 500us, 50ms));
  }
  return true;
}

}  // namespace steer::runtime
