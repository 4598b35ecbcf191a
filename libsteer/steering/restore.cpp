// What STEER_RESTORE takes from a journal.
#include <algorithm>

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/replay.hpp"
#include "proxy/protocol/journal_lines.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Number;
using Json = nlohmann::json;
using protocol::number_at;
using protocol::text_at;
using schema::Error;
using schema::quote;

// It goes by ids alone, and by the order of dates.
class LastValuesReader {
 public:
  explicit LastValuesReader(const schema::Description& description) : description_(description) {}

  void read(const Json& entry) {
    if (entry.contains("steer_journal")) {
      if (text_at(entry, "simulation") == description_.id) return;
      throw Error("this journal is of the simulation {}, and not of {}. Give STEER_RESTORE one of its own.",
                  quote(text_at(entry, "simulation")), quote(description_.id));
    }
    const std::string event = text_at(entry, "event");
    const Number number = number_at(entry, "number");
    if (event == "decided" && entry.contains("write")) {
      if (!entry["write"].is_object()) throw Error("\"write\" is not an object. Restore the line.");
      decided_[number] = entry;
      // What that job had restored counts even if it ended before it came there.
      if (entry.contains("restored")) count(entry, entry, "after");
    }
    const auto write = decided_.find(number);
    if (event != "fired" || write == decided_.end()) return;
    if (entry.contains("caught_up")) return count(write->second, write->second, "after");
    count(write->second, entry, "date");
  }

  Replay finish(std::string_view file) const {
    Replay restored{.restores = true};
    std::vector<std::string> told;
    std::string lost;
    for (const auto& [id, last] : last_) {
      try {
        agreement::Request request = admit_write(description_, {id}, {last.value});
        if (!description_.is_parameter(request.data.front())) continue;
        request.number = ++restored.last_number;
        request.origin = {last.author, "restored from " + schema::printable(file)};
        told.push_back(schema::say("{} = {}", id, request.values.front()));
        const schema::PointId point = point_for(request.points, last);
        restored.mutations.push_back({.request = std::move(request),
                                      .after = description_.graph.first_date_of(point - 1),
                                      .due = description_.graph.first_date_of(point),
                                      .catches_up = true});
      } catch (const Error& failure) {
        lost += schema::say(" {} is not restored: {}", quote(id), failure.what());
      }
    }
    restored.warning = schema::say("restoring {} from {}.{}", told.empty() ? "no value" : schema::join(told, ", "),
                                   schema::printable(file), lost);
    return restored;
  }

 private:
  struct Last {
    schema::Date date;
    bool is_exact = false;  // or else it fired at its first point after that date
    std::string value;
    std::string author;
  };

  void count(const Json& write, const Json& dated, const char* key) {
    const auto date = schema::parse_date(schema::trim(text_at(dated, key)));
    if (!date) throw Error("{} is not a date. Write one such as (3:7)(4:0).", quote(text_at(dated, key)));
    for (const auto& [id, value] : write["write"].items()) {
      if (last_[id].date > *date) continue;
      last_[id] = {*date, std::string_view(key) == "date", value.is_string() ? value.get<std::string>() : value.dump(),
                   write.contains("by") ? text_at(write, "by") : ""};
    }
  }

  // Where it was written, if that is still one of its points.
  schema::PointId point_for(const schema::PointSet& points, const Last& last) const {
    const schema::TaskGraph& graph = description_.graph;
    auto point = graph.point_at(last.date);
    if (point && !last.is_exact)
      point = graph.point_at(next_date_among(graph, points, last.date).value_or(schema::Date{}));
    return point && std::ranges::binary_search(points, *point) ? *point : points.back();
  }

  const schema::Description& description_;
  std::map<Number, Json> decided_;
  std::map<std::string, Last> last_;
};

}  // namespace

Replay read_last_values(std::string_view bytes, std::string_view file, const schema::Description& description) {
  LastValuesReader reader(description);
  const std::string cut = protocol::read_entries(bytes, file, [&](const Json& entry) { reader.read(entry); });
  Replay restored = reader.finish(file);
  if (!cut.empty())
    restored.warning += schema::say(" {}: the journal was cut short here. It is read up to the line before.", cut);
  return restored;
}

}  // namespace steer::runtime
