#include "libsteer/steering/replay.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "libsteer/steering/admission.hpp"
#include "proxy/protocol/journal_lines.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/source.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Number;
using Json = nlohmann::json;
using protocol::number_at;
using protocol::text_at;
using schema::Error;
using schema::quote;

class JournalReader {
 public:
  JournalReader(const schema::Description& description, std::string_view file)
      : description_(description), file_(file) {}

  void read(const Json& entry) {
    if (entry.contains("steer_journal")) return read_header(entry);
    const std::string event = text_at(entry, "event");
    const Number number = number_at(entry, "number");
    if (event == "decided") return read_decided(entry, number);
    if (!mutations_.contains(number))
      throw Error("no line before this one decides mutation {}. Restore that, or remove this.", number);
    if (event == "fired") {
      replay_.fired_at.emplace(number, date_at(entry, "date"));
      if (!entry.contains("caught_up")) mutations_[number].due = replay_.fired_at[number];
    } else {
      mutations_.erase(number);
    }
  }

  Replay finish() {
    for (auto& [number, mutation] : mutations_) replay_.mutations.push_back(std::move(mutation));
    return std::move(replay_);
  }

 private:
  void read_header(const Json& header) const {
    if (text_at(header, "digest") != schema::hexadecimal(description_.journal_digest())) {
      throw Error(
          "this journal is of another description ({}), whose nodes or interactions differ. Replay it with that one.",
          quote(text_at(header, "simulation")));
    }
  }

  schema::Date date_at(const Json& entry, const char* key) const {
    const std::string text = text_at(entry, key);
    const auto date = schema::parse_date(schema::trim(text));
    if (!date || !description_.graph.point_at(*date)) {
      throw Error("{} is not a date of this description. Write one such as (3:7)(4:0).", quote(text));
    }
    return *date;
  }

  std::vector<agreement::Patch> read_patches(const Json& entry) const {
    std::vector<agreement::Patch> patches;
    try {
      for (const Json& field : entry.value("fields", Json::array())) {
        patches.push_back({description_.find_datum(text_at(field, "id")),
                           schema::find_type(text_at(field, "type")).value_or(schema::Type::real), field.at("origin"),
                           field.at("shape")});
      }
    } catch (const Json::exception&) {
      throw Error("a field has no list of numbers for \"origin\" or \"shape\". Restore the line.");
    }
    return patches;
  }

  agreement::Request read_write(const Json& entry, Number number) {
    const Json scalars = entry.value("write", entry.contains("fields") ? Json::object() : Json());
    if (!scalars.is_object()) throw Error("the entry has no \"write\", \"fields\" or \"action\". Restore the line.");
    std::vector<std::string> ids;
    std::vector<std::string> values;
    for (const auto& [id, value] : scalars.items()) {
      if (value.is_structured()) throw Error("the value of {} is a list or an object. Write it as text.", quote(id));
      ids.push_back(id);
      values.push_back(value.is_string() ? value.get<std::string>() : value.dump());
    }
    agreement::Request request = admit_write(description_, ids, values, read_patches(entry));
    if (request.patches.empty()) return request;
    request.file = std::filesystem::absolute(file_).parent_path() / text_at(entry, "values");
    const std::string checksum = text_at(entry, "checksum");
    std::from_chars(checksum.data(), checksum.data() + checksum.size(), replay_.checksums[number], 16);
    return request;
  }

  void read_decided(const Json& entry, Number number) {
    const schema::Date after = date_at(entry, "after");
    if (number <= replay_.last_number)
      throw Error("mutation {} has no higher number than the one before it. Put the lines in order.", number);
    agreement::Request request = entry.contains("action")
                                     ? admit_action(description_, text_at(entry, "action"), text_at(entry, "argument"))
                                     : read_write(entry, number);
    if (entry.contains("from")) {
      request.from = date_at(entry, "from");
      const schema::TaskGraph& graph = description_.graph;
      const schema::Point& top = graph.point(graph.point_at(request.from).value_or(schema::start_point));
      if (top.position != schema::Position::iterate)
        throw Error("\"from\" is not the top of a turn. Restore the line.");
      select_turn(graph, schema::say("{}:{}", graph.node(top.node).id, request.from.back().turn), request.points);
    }
    const auto optional_text = [&](const char* key) { return entry.contains(key) ? text_at(entry, key) : ""; };
    request.origin = {optional_text("by"), optional_text("note"), optional_text("when")};
    request.number = replay_.last_number = number;

    const auto next = next_date_among(description_.graph, request.points, after);
    const schema::Date due = std::max(request.from, next.value_or(schema::Date{}));
    mutations_[number] = {.request = std::move(request), .after = after, .due = due, .catches_up = true};
  }

  const schema::Description& description_;
  std::filesystem::path file_;

  std::map<Number, agreement::Appointment> mutations_;
  Replay replay_;
};

}  // namespace

std::string load_journal(const std::string& file) {
  return schema::read_file(file, protocol::largest_journal);
}

Replay read_journal(std::string_view bytes, std::string_view file, const schema::Description& description) {
  JournalReader reader(description, file);
  const std::string cut = protocol::read_entries(bytes, file, [&](const Json& entry) { reader.read(entry); });
  Replay replay = reader.finish();
  if (!cut.empty()) replay.warning = cut + ": the journal was cut short here. It is replayed up to the line before.";
  replay.is_given = true;
  return replay;
}

}  // namespace steer::runtime
