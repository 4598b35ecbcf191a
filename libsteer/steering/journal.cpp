#include "libsteer/steering/journal.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include <nlohmann/json.hpp>

#include "libsteer/host/manners.hpp"
#include "proxy/protocol/journal_lines.hpp"
#include "xml-schema/duration.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Fate;
using Json = nlohmann::ordered_json;

// An earlier journal may be all that can reproduce a run, and may be the very one that is being replayed.
void set_aside(const protocol::Path& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error) || std::filesystem::file_size(path, error) == 0) return;
  for (int copy = 1;; ++copy) {
    const protocol::Path aside = schema::say("{}.{}", path.string(), copy);
    if (!std::filesystem::exists(aside, error)) return std::filesystem::rename(path, aside);
  }
}

}  // namespace

Journal::Journal(protocol::Path path, const schema::Description& description, std::string job, agreement::Rank size,
                 bool is_kept)
    : path_(std::move(path)), description_(&description), job_(std::move(job)), size_(size), is_kept_(is_kept) {}

Journal::Journal(Journal&& other) noexcept = default;

Journal::~Journal() {
  try {
    if (!owed_.empty()) add("", false);
  } catch (const std::exception&) {
    tell_user("the journal could not be written to its end, so a replay of it may differ from this run.");
  }
}

void Journal::open() {
  if (struct stat status{}; bytes_ != 0) {
    if (fstat(file_.number(), &status) == 0 && S_ISREG(status.st_mode) && status.st_nlink == 0) write_again();
    return;
  }
  file_ = create();
  append(header());
}

protocol::Descriptor Journal::create() const {
  try {
    set_aside(path_);
  } catch (const std::filesystem::filesystem_error& error) {
    fail(error.code().value());
  }
  // It does not wait for a reader if the path is a pipe.
  protocol::Descriptor file(
      ::open(path_.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | O_NONBLOCK, S_IRUSR | S_IWUSR));
  if (!file) fail(errno);
  struct stat status{};
  if (fstat(file.number(), &status) == 0 && S_ISREG(status.st_mode)) fchmod(file.number(), S_IRUSR | S_IWUSR);
  return file;
}

// A file that has been deleted can still be read, and what is added to it would be lost.
void Journal::write_again() {
  protocol::Descriptor file = create();
  for (std::size_t copied = 0; copied < bytes_;) {
    const std::string part = read(copied);
    if (!protocol::write_all(file, part)) {
      const int cause = errno;
      protocol::remove_file(path_);
      fail(cause);
    }
    copied += part.size();
  }
  file_ = std::move(file);
}

std::string Journal::header() const {
  return Json{{"steer_journal", protocol::journal_version},
              {"job", job_},
              {"simulation", description_->id},
              {"digest", schema::hexadecimal(description_->journal_digest())},
              {"ranks", size_}}
             .dump() +
         "\n";
}

void Journal::decided(const agreement::Appointment& mutation, Terms terms) {
  const agreement::Request& request = mutation.request;
  Json entry{{"event", "decided"}, {"number", request.number}, {"after", to_text(mutation.after)}};
  if (!request.from.empty()) entry["from"] = to_text(request.from);
  if (request.kind == agreement::Kind::action) {
    entry["action"] = description_->actions[request.action].id;
    entry["argument"] = request.argument;
  }
  for (std::size_t i = 0; i < request.data.size() - request.patches.size(); ++i) {
    entry["write"][description_->data[request.data[i]].id] = request.values[i];
  }
  for (const auto& [datum, type, origin, shape] : request.patches) {
    entry["fields"].push_back(
        {{"id", description_->data[datum].id}, {"type", name_of(type)}, {"origin", origin}, {"shape", shape}});
  }
  if (const protocol::Path file = request.file; !file.empty()) {
    entry["values"] = file.parent_path() == path_.parent_path() ? file.filename() : file;
    entry["checksum"] = schema::hexadecimal(terms.checksum);
  }
  if (terms.is_restored) entry["restored"] = true;
  entry["time"] = schema::utc_now();
  const auto& [author, note, condition] = request.origin;
  for (const auto& [key, text] : {std::pair("by", &author), {"note", &note}, {"when", &condition}}) {
    if (!text->empty()) entry[key] = *text;
  }
  if (!schema::is_utf8(entry.value("values", ""))) fail(EILSEQ);
  add(entry.dump() + "\n", terms.may_wait);
}

void Journal::cancelled(agreement::Number mutation, bool may_wait) {
  add(Json{{"event", "cancelled"}, {"number", mutation}}.dump() + "\n", may_wait);
}

void Journal::reported(const agreement::Report& report) {
  bool settled = false;
  for (const agreement::Outcome& outcome : report.outcomes) {
    constexpr std::array unfired{Fate::missed, Fate::ended, Fate::lost, Fate::skipped};
    settled = settled || std::ranges::count(unfired, outcome.fate) == 0;
    if (outcome.fate != Fate::fired && outcome.fate != Fate::failed) continue;
    Json entry{{"event", "fired"},
               {"number", report.number},
               {"date", to_text(outcome.date)},
               {"place", description_->graph.place_of(outcome.date)}};
    if (outcome.ranks.count != size_) entry["on"] = to_text(outcome.ranks);
    if (outcome.fate == Fate::failed) entry["failure"] = outcome.detail;
    if (outcome.caught_up) entry["caught_up"] = true;
    add(entry.dump() + "\n", true);
  }
  if (!settled) add(Json{{"event", "unfired"}, {"number", report.number}}.dump() + "\n", true);
}

std::string Journal::read(std::uint64_t offset) const {
  constexpr std::uint64_t most_bytes = 1 << 20;
  if (!is_kept_) throw schema::Error("the job keeps no journal, since STEER_JOURNAL is {}.", no_journal);
  if (offset >= bytes_) {
    const std::string unwritten = (bytes_ == 0 && !owed_.empty() ? header() : "") + owed_;
    return unwritten.substr(std::min<std::uint64_t>(offset - bytes_, unwritten.size()), most_bytes);
  }
  std::string text(std::min<std::uint64_t>(bytes_ - offset, most_bytes), '\0');
  // By its descriptor, since the file may have been moved.
  const protocol::Descriptor file(
      ::open(schema::say("/proc/self/fd/{}", file_.number()).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  const ssize_t got = pread(file.number(), text.data(), text.size(), static_cast<off_t>(offset));
  if (got <= 0)
    throw schema::Error("the job cannot read its journal back from {}. Give `steer log` a copy of it.",
                        schema::quote(path_.string()));
  text.resize(got);
  return text;
}

void Journal::add(const std::string& line, bool may_wait) {
  constexpr std::size_t most_owed = 16 << 20;
  if (!is_kept_) return;
  try {
    open();
    append(owed_ + line);
    owed_ = std::string();
  } catch (const schema::Error& failure) {
    if (!may_wait) throw;
    if (owed_.size() > most_owed)
      throw schema::Error("{} MiB wait for the journal, which is the limit, and {}", most_owed >> 20, failure.what());
    if (owed_.empty())
      tell_user(schema::say("the journal {} cannot be written, so its lines wait in memory until it can.",
                            schema::quote(path_.string())));
    owed_ += line;
  }
}

void Journal::append(const std::string& lines) {
  if (protocol::write_all(file_, lines) && protocol::is_flushed(file_)) {
    bytes_ += lines.size();
    return;
  }
  const int cause = errno;
  [[maybe_unused]] const int ignored = ftruncate(file_.number(), static_cast<off_t>(bytes_));
  fail(cause);
}

void Journal::fail(int cause) const {
  throw schema::Error(
      "the journal {} cannot be written: {}. Mend that and try again, add --no-journal to go on without it, or start "
      "the job with another STEER_JOURNAL, or with /dev/null for none.",
      schema::quote(path_.string()), schema::system_message(cause));
}

}  // namespace steer::runtime
