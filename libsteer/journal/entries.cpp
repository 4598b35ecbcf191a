#include "libsteer/journal/entries.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <nlohmann/json.hpp>

#include "base/duration.hpp"
#include "base/text.hpp"
#include "libsteer/journal/journal_reader.hpp"
#include "libsteer/requests/admission.hpp"
#include "xml-schema/conversion.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using agreement::Request;
using agreement::Result;
using Json = nlohmann::json;
using Line = nlohmann::ordered_json;
using base::Error;
using base::quote;
using schema::Description;

// A callback's message may be any bytes.
std::string text_of(const Line& line) {
  return line.dump(-1, ' ', false, Line::error_handler_t::replace) + "\n";
}

std::vector<agreement::Patch> read_patches(const Description& description, const Json& entry) {
  std::vector<agreement::Patch> patches;
  try {
    for (const Json& field : entry.value("fields", Json::array())) {
      patches.push_back({description.find_datum(text_at(field, "id")),
                         schema::find_type(text_at(field, "type")).value_or(schema::Type::real), field.at("origin"),
                         field.at("shape")});
    }
  } catch (const Json::exception&) {
    throw Error("a field has no list of numbers for \"origin\" or \"shape\". Restore the line.");
  }
  return patches;
}

Request read_write(const Description& description, const Json& entry) {
  const Json scalars = entry.value("write", entry.contains("fields") ? Json::object() : Json());
  if (!scalars.is_object()) throw Error("the entry has no \"write\", \"fields\" or \"action\". Restore the line.");
  std::vector<std::string> ids;
  std::vector<std::string> values;
  for (const auto& [id, value] : scalars.items()) {
    if (value.is_structured()) throw Error("the value of {} is a list or an object. Write it as text.", quote(id));
    ids.push_back(id);
    values.push_back(scalar_text(value));
  }
  return admit_write(description, ids, values, read_patches(description, entry));
}

void read_turn(const schema::TaskGraph& graph, const Json& entry, Request& request) {
  request.from = date_at(&graph, entry, "from");
  const schema::Point& top = graph.point(graph.point_at(request.from).value_or(schema::start_point));
  if (top.position != schema::PointPosition::iterate)
    throw Error("\"from\" is not the top of a turn. Restore the line.");
  select_turn(graph, base::format("{}:{}", graph.node(top.node).id, request.from.back().turn), request.points);
}

}  // namespace

bool is_a_switch(const schema::Datum& datum, std::string_view value) {
  return datum.kind == schema::DatumKind::scalar &&
         (datum.type == schema::Type::boolean || (is_integer(datum.type) && (value == "0" || value == "1")));
}

std::string header_line(const Description& description, const std::string& job, agreement::Rank size) {
  return text_of({{"steer_journal", journal_version},
                  {"job", job},
                  {"simulation", description.id},
                  {"digest", base::hexadecimal(description.journal_digest())},
                  {"ranks", size}});
}

std::string decided_lines(const Description& description, const Recorded& mutation, const base::Path& journal) {
  const Request& request = mutation.decided.request;
  Line entry{{"event", "decided"}, {"number", request.number}, {"after", to_text(mutation.decided.after)}};
  if (!request.from.empty()) entry["from"] = to_text(request.from);
  if (request.kind == agreement::Kind::action) {
    entry["action"] = description.actions[request.action].id;
    entry["argument"] = request.argument;
  }
  for (std::size_t i = 0; i < request.data.size() - request.patches.size(); ++i) {
    entry["write"][description.data[request.data[i]].id] = request.values[i];
  }
  for (const auto& [datum, type, origin, shape] : request.patches) {
    entry["fields"].push_back(
        {{"id", description.data[datum].id}, {"type", name_of(type)}, {"origin", origin}, {"shape", shape}});
  }
  if (const base::Path& file = mutation.values; !file.empty()) {
    entry["values"] = file.parent_path() == journal.parent_path() ? file.filename() : file;
    entry["checksum"] = base::hexadecimal(mutation.checksum);
  }
  if (!base::is_utf8(entry.value("values", "")))
    throw Error("a journal cannot name {}, which is not UTF-8. Give STEER_JOURNAL a path that is.",
                quote(mutation.values.string()));
  if (mutation.is_restored) entry["restored"] = true;
  entry["time"] = base::utc_now();
  const auto& [author, note, condition, every] = request.origin;
  for (const auto& [key, text] : {std::pair("by", &author), {"note", &note}, {"when", &condition}}) {
    if (!text->empty()) entry[key] = *text;
  }
  return text_of(entry) + (mutation.is_cancelled ? cancelled_line(request.number) : "");
}

std::string cancelled_line(agreement::Number mutation) {
  return text_of({{"event", "cancelled"}, {"number", mutation}});
}

std::string outcome_lines(const Description& description, const agreement::Report& report, agreement::Rank size,
                          bool is_replayed) {
  std::string lines;
  bool settled = false;
  for (const agreement::Outcome& outcome : report.outcomes) {
    constexpr std::array unfired{Result::missed, Result::ended, Result::lost, Result::skipped};
    settled = settled || std::ranges::count(unfired, outcome.result) == 0 ||
              (is_replayed && outcome.result != Result::skipped);
    if (outcome.result != Result::fired && outcome.result != Result::failed) continue;
    Line entry{{"event", "fired"},
               {"number", report.number},
               {"date", to_text(outcome.date)},
               {"place", description.graph.place_of(outcome.date)}};
    if (outcome.ranks.count != size) entry["on"] = to_text(outcome.ranks);
    if (outcome.result == Result::failed) entry["failure"] = outcome.detail;
    if (outcome.caught_up) entry["caught_up"] = true;
    lines += text_of(entry);
  }
  return settled ? lines : text_of({{"event", "unfired"}, {"number", report.number}});
}

std::string ending_line(const Description& description, agreement::Number write, const schema::Date& date) {
  return text_of({{"event", "fired"},
                  {"number", write},
                  {"date", to_text(date)},
                  {"place", description.graph.place_of(date)},
                  {"ended_the_run", true}});
}

schema::Date date_at(const schema::TaskGraph* graph, const Json& entry, const char* key) {
  const std::string text = text_at(entry, key);
  const auto date = schema::parse_date(base::trim(text));
  if (date && (graph == nullptr || graph->point_at(*date))) return *date;
  throw Error("{} is not a date{}. Write one such as (3:7)(4:0).", quote(text),
              graph != nullptr ? " of this description" : "");
}

std::string optional_text_at(const Json& entry, const char* key) {
  return entry.contains(key) ? text_at(entry, key) : "";
}

Recorded read_decided(const Description& description, const Json& entry, const std::string& journal) {
  Recorded mutation{{.after = date_at(&description.graph, entry, "after"), .catches_up = true}};
  Request& request = mutation.decided.request;
  request = entry.contains("action") ? admit_action(description, text_at(entry, "action"), text_at(entry, "argument"))
                                     : read_write(description, entry);
  request.number = number_at(entry, "number");
  if (!request.patches.empty()) {
    request.values_id = request.number;
    mutation.values = std::filesystem::absolute(journal).parent_path() / text_at(entry, "values");
    const std::string checksum = text_at(entry, "checksum");
    std::from_chars(checksum.data(), checksum.data() + checksum.size(), mutation.checksum, 16);
  }
  if (entry.contains("from")) read_turn(description.graph, entry, request);
  request.origin = {optional_text_at(entry, "by"), optional_text_at(entry, "note"), optional_text_at(entry, "when")};
  const auto next = next_date_among(description.graph, request.points, mutation.decided.after);
  mutation.decided.due = std::max(request.from, next.value_or(schema::Date{}));
  return mutation;
}

}  // namespace steer::runtime
