#include "proxy/coupling/records.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

#include "base/duration.hpp"
#include "proxy/coupling/change.hpp"

namespace steer::proxy {
namespace {

using Json = nlohmann::ordered_json;

constexpr int model_journal_version = 1;

struct RecordHeader {
  protocol::ParticipantId from = 0;
  std::uint64_t bytes = 0;
};

std::string line_of(Json entry) {
  entry["time"] = base::utc_now();
  return entry.dump(-1, ' ', true, Json::error_handler_t::replace) + "\n";
}

Json to_json(double time) {
  return std::isfinite(time) ? Json(time) : Json("Infinity");
}

}  // namespace

ModelRecords::File::File(base::Path file_path) : path(std::move(file_path)) {
  base::Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  if (!file) {
    throw base::Error("cannot create {}: {}. Give `steer run` another --output.", base::quote(path.string()),
                      base::system_message(errno));
  }
  const off_t end = lseek(file.number(), 0, SEEK_END);
  if (end < 0) fail_to_read(base::system_message(errno));
  log = base::AppendLog(std::move(file), end);
}

void ModelRecords::File::add(std::string_view entry) {
  if (const int cause = log.append(entry))
    throw base::Error("cannot write {}: {}. Make room there.", base::quote(path.string()), base::system_message(cause));
}

// The file is read through its descriptor, so it may have been moved or given to another owner.
std::string ModelRecords::File::read() const {
  std::string bytes(log.size(), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t count = pread(log.file().number(), &bytes[done], bytes.size() - done, static_cast<off_t>(done));
    if (count == 0) fail_to_read("something else has cut it short");
    if (count < 0 && errno != EINTR) fail_to_read(base::system_message(errno));
    done += static_cast<std::size_t>(std::max<ssize_t>(count, 0));
  }
  return bytes;
}

void ModelRecords::File::fail_to_read(const std::string& cause) const {
  throw base::Error("cannot read {}: {}. It is left as it is. Check the file and its file system.",
                    base::quote(path.string()), cause);
}

ModelRecords::ModelRecords(const base::Path& journal, const base::Path& items, const std::string& model)
    : journal_(journal), items_(items) {
  journal_.log.cut_to(journal_.read().rfind('\n') + 1);
  if (journal_.log.size() == 0)
    journal_.add(line_of({{"steer_model_journal", model_journal_version}, {"model", model}}));
}

void ModelRecords::replay(const std::function<void(protocol::ParticipantId, const protocol::Item&)>& take) {
  const std::string all = items_.read();
  std::string_view rest = all;
  for (RecordHeader header; rest.size() >= sizeof header; rest.remove_prefix(sizeof header + header.bytes)) {
    std::memcpy(static_cast<void*>(&header), rest.data(), sizeof header);
    if (header.bytes > rest.size() - sizeof header) break;
    take(header.from, protocol::decode_item(rest.substr(sizeof header, header.bytes)));
  }
  items_.log.cut_to(all.size() - rest.size());
}

void ModelRecords::remember(protocol::ParticipantId from, std::string_view item) {
  const RecordHeader header{from, item.size()};
  items_.add(std::string(reinterpret_cast<const char*>(&header), sizeof header).append(item));
}

void ModelRecords::decided(std::uint64_t number, const post::ChangeT& change) {
  Json entry{{"event", "decided"}, {"change", number}, {"what", to_text(change)}, {"by", change.author}};
  if (!change.note.empty()) entry["note"] = change.note;
  const std::size_t before = journal_.log.size();
  journal_.add(line_of(std::move(entry)));
  try {
    remember(0, protocol::item_of(change));
  } catch (const base::Error&) {
    journal_.log.cut_to(before);
    throw;
  }
}

void ModelRecords::applied(const post::ChangeOutcomeT& outcome) {
  Json entry{{"event", "applied"}, {"change", outcome.change}, {"dates", Json::object()}};
  for (const auto& date : outcome.dates)
    entry["dates"][date->component] = {{"clock", to_json(date->clock)}, {"date", date->date}, {"place", date->place}};
  if (outcome.has_floor) entry["after"] = to_json(outcome.floor);
  journal_.add(line_of(std::move(entry)));
}

}  // namespace steer::proxy
