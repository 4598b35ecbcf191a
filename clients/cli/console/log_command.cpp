// `steer log`: who changed what and when, from a live job's journal or from a file.

#include "base/files.hpp"
#include "base/setting.hpp"
#include "base/text.hpp"
#include "clients/cli/console/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/table.hpp"
#include "libsteer/journal/journal_reader.hpp"
#include "proxy/discovery/private_file.hpp"
#include "xml-schema/date.hpp"

namespace steer::cli {
namespace {

using JournalLine = nlohmann::json;

void copy_texts(const JournalLine& from, std::initializer_list<const char*> keys, Json& to) {
  for (const char* key : keys) {
    if (from.contains(key)) to[key] = from[key].get<std::string>();
  }
}

Json pending_entry(std::uint64_t number, const JournalLine& decided) {
  Json entry{{"number", number}, {"outcome", "pending"}};
  copy_texts(decided, {"time", "by", "action", "argument", "when", "from", "note"}, entry);
  const JournalLine scalars = decided.value("write", JournalLine::object());
  for (const auto& [id, value] : scalars.items()) entry["write"][id] = runtime::scalar_text(value);
  for (const JournalLine& field : decided.value("fields", JournalLine::array())) {
    const std::vector<std::int64_t> origin = field.at("origin");
    const std::vector<std::int64_t> shape = field.at("shape");
    entry["write"][field.at("id").get<std::string>()] = base::format(
        "values of shape {}{}", base::to_text(shape), origin.empty() ? "" : " at " + base::to_text(origin));
  }
  return entry;
}

// Merges the lines of a journal into one object for each write or action, which has its outcome.
Json read_log(runtime::JournalReader lines) {
  std::map<std::uint64_t, Json> entries;
  const std::string cut = lines.read_all([&](const JournalLine& line, auto) {
    const runtime::LineKind kind = runtime::kind_of_line(line);
    if (kind == runtime::LineKind::header) return;
    const std::uint64_t number = runtime::number_at(line, "number");
    if (kind == runtime::LineKind::decided) {
      entries[number] = pending_entry(number, line);
    } else if (!entries.contains(number)) {
      throw base::Error("no line before this one decides mutation {}. Restore that.", number);
    } else if (Json& entry = entries[number]; entry["outcome"] != "failed") {
      entry["outcome"] = line.contains("failure") ? "failed" : runtime::text_at(line, "event");
      copy_texts(line, {"date", "place", "failure", "on"}, entry);
    }
  });
  if (!cut.empty()) complain(cut + ": the journal was cut short here.");
  Json all = Json::array();
  for (const auto& [number, entry] : entries) all.push_back(entry);
  return all;
}

// The newest journal in STEER_DIR of the job with this name. An empty name matches every job.
std::optional<base::Path> latest_journal(const std::string& job) {
  constexpr std::size_t stamp = std::string_view("-20310517T093000Z-0a1b2c.jsonl").size();
  std::optional<base::Path> latest;
  for (const base::Path& path : base::files_in(discovery::steer_folder(), "", ".jsonl")) {
    const std::string name = path.filename();
    if (name.size() <= stamp || (!job.empty() && name.substr(0, name.size() - stamp) != base::file_name_for(job)))
      continue;
    if (!latest || last_write_time(path) > last_write_time(*latest)) latest = path;
  }
  return latest;
}

Json fetch_log(const Invocation& invocation, std::string file) {
  const std::string name = job_or_default(invocation.job);
  const auto is_meant = [&](const client::JobInfo& job) { return name.empty() || job.name == name; };
  const bool is_here = base::environment("STEER_SSH").empty() && base::environment("STEER_CONTACT").empty();
  if (file.empty() && is_here && !invocation.wait && std::ranges::none_of(client::list_jobs(), is_meant)) {
    file = latest_journal(name).value_or("");
    if (!file.empty()) complain(base::format("no such job is live, so this is the latest journal, {}.", file));
  }
  if (!file.empty()) return read_log(runtime::JournalReader::of_file(file));
  client::Job job(invocation.client_options());
  const std::string text = job.journal();
  if (text.empty()) return Json::array();
  return read_log(runtime::JournalReader::of_text(text, "the journal of " + job.info().name));
}

std::string name_change(const Json& entry) {
  std::vector<std::string> writes;
  const Json values = entry.value("write", Json::object());
  for (const auto& [id, value] : values.items())
    writes.push_back(base::format("{} = {}", id, value.get<std::string>()));
  std::string text = entry.contains("action") ? "run " + entry.value("action", "") : base::join(writes, ", ");
  if (const std::string argument = entry.value("argument", ""); !argument.empty()) text += " " + base::quote(argument);
  if (entry.contains("when")) text += ", when " + entry.value("when", "");
  if (const auto from = schema::parse_date(entry.value("from", "")); from && !from->empty())
    text += base::format(", for turn {}", from->back().turn);
  const std::string ranks = entry.contains("on") ? " on " + entry.value("on", "") : "";
  if (entry.contains("failure")) {
    text += base::format(", which failed{}: {}", ranks, entry.value("failure", ""));
  } else if (!ranks.empty()) {
    text += ", only" + ranks;
  }
  return entry.contains("note") ? base::format("{}  # {}", text, entry.value("note", "")) : text;
}

}  // namespace

int show_log(const Invocation& invocation, const std::string& file) {
  const Json entries = fetch_log(invocation, file);
  if (invocation.json) return print_json(entries), 0;
  if (entries.empty()) return print("Nothing has been changed."), 0;
  std::vector<Row> rows{{"ASKED", "BY", "AT", "CHANGE"}};
  for (const Json& entry : entries)
    rows.push_back({local_time(entry.value("time", "")), entry.value("by", "-"),
                    entry.value("place", base::format("({})", entry.value("outcome", ""))), name_change(entry)});
  for (const std::string& line : tabulate(rows)) print(line);
  return 0;
}

}  // namespace steer::cli
