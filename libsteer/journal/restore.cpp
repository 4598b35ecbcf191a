#include "libsteer/journal/restore.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using agreement::Number;
using Json = nlohmann::json;
using base::Error;
using base::quote;

// The description may have changed, so this reader uses only the ids of data and the order of dates.
class LastValuesReader {
 public:
  explicit LastValuesReader(const schema::Description& description) : description_(description) {}

  void read(const Json& entry) {
    const LineKind kind = kind_of_line(entry);
    if (kind == LineKind::header) {
      has_the_same_points_ = entry.value("digest", "") == base::hexadecimal(description_.journal_digest());
      if (text_at(entry, "simulation") == description_.id) return;
      throw Error("this journal is of the simulation {}, and not of {}. Give STEER_RESTORE one of its own.",
                  quote(text_at(entry, "simulation")), quote(description_.id));
    }
    const Number number = number_at(entry, "number");
    if (kind == LineKind::decided) {
      if (entry.contains("write") && !entry["write"].is_object())
        throw Error("\"write\" is not an object. Restore the line.");
      decided_[number] = entry;
      // A value that the earlier job had restored counts, even if that job ended before the write fired.
      if (entry.contains("restored") && entry.contains("write")) count(entry, entry, "after");
    }
    if (kind == LineKind::ending) return take_back(number);
    if (kind != LineKind::fired && kind != LineKind::cancelled) return;
    const auto write = decided_.extract(number);
    if (kind != LineKind::fired || !write || !write.mapped().contains("write")) return;
    if (entry.contains("caught_up"))
      return count(write.mapped(), write.mapped(), write.mapped().contains("from") ? "from" : "after");
    count(write.mapped(), entry, "date");
  }

  Restored finish(const std::string& file, ScheduledRequests& schedule) const {
    Restored restored;
    std::vector<std::string> told;
    std::string lost;
    for (const std::string& id : endings_)
      lost += base::format(" {} is not restored, since that write ended the run.", quote(id));
    for (const auto& [id, last] : last_) {
      const auto datum = description_.datum_ids.find(id);
      if (datum == description_.datum_ids.end() || description_.data[datum->second].writing_points.empty()) {
        lost += base::format(" {} is not restored: the description no longer lets it be written.", quote(id));
      } else if (description_.is_parameter(datum->second)) {
        restored.mutations.push_back(write_of(id, last, file));
        told.push_back(base::format("{} = {}", id, restored.mutations.back().decided.request.values.front()));
      }
    }
    constexpr std::size_t most_named = 5;
    std::size_t kept = 0;
    for (const auto& [number, entry] : decided_) {
      if (!entry.contains("from") || entry.value("by", "") == description_author) continue;
      if (!has_the_same_points_) {
        lost +=
            base::format(" Mutation {}, for a later turn, is left out: the description's points have changed.", number);
        continue;
      }
      const agreement::Request& later =
          restored.mutations.emplace_back(read_decided(description_, entry, file)).decided.request;
      if (++kept > most_named) continue;
      lost += base::format(" What was left for {} still holds: {}{}.", description_.graph.place_of(later.from),
                           name_request(description_, later),
                           later.values.size() == 1 && later.patches.empty() ? " = " + later.values[0] : "");
    }
    if (kept > most_named) lost += base::format(" So do {} more, which `steer log` lists.", kept - most_named);
    for (std::size_t i = 0; i < restored.mutations.size(); ++i) {
      agreement::Request& request = restored.mutations[i].decided.request;
      request.number = i + 1;
      if (!request.patches.empty()) request.values_id = request.number;
    }
    for (auto& [request, seconds, catches_up] : schedule) {
      const auto last = request.data.empty() ? last_.end() : last_.find(description_.data[request.data.front()].id);
      catches_up = last == last_.end() || (last->second.is_dated && last->second.date < request.from);
    }
    restored.account = base::format("restoring {} from {}.{}", told.empty() ? "no value" : base::join(told, ", "),
                                    base::printable(file), lost);
    return restored;
  }

 private:
  struct Last {
    schema::Date date;
    bool is_exact = false;  // if false, the write fired at its first point after that date
    std::string value;
    std::string author;
    bool is_dated = false;  // if false, the value was itself restored, and its turn is not known
    Number number = 0;
  };

  // Forgets the switches of the write that ended the run. The other values of that write are kept.
  void take_back(Number write) {
    std::erase_if(last_, [&](const auto& entry) {
      const auto& [id, last] = entry;
      const auto datum = description_.datum_ids.find(id);
      if (last.number != write || datum == description_.datum_ids.end() ||
          !is_a_switch(description_.data[datum->second], last.value))
        return false;
      endings_.push_back(id);
      return true;
    });
  }

  Recorded write_of(const std::string& id, const Last& last, const std::string& file) const {
    try {
      agreement::Request request = admit_write(description_, {id}, {last.value});
      request.origin = {last.author, "restored from " + base::printable(file)};
      const schema::PointId point = point_for(request.points, last);
      return {.decided = {.request = std::move(request),
                          .after = description_.graph.first_date_of(point - 1),
                          .due = description_.graph.first_date_of(point),
                          .catches_up = true,
                          .must_succeed = true},
              .is_restored = true};
    } catch (const Error& failure) {
      throw Error("{}: its last value of {} no longer fits the description: {}", base::printable(file), quote(id),
                  failure.what());
    }
  }

  void count(const Json& write, const Json& dated, const char* key) {
    const schema::Date date = date_at(nullptr, dated, key);
    for (const auto& [id, value] : write.at("write").items()) {
      if (last_[id].date > date) continue;
      last_[id] = {date,
                   std::string_view(key) == "date",
                   scalar_text(value),
                   optional_text_at(write, "by"),
                   !write.contains("restored"),
                   number_at(write, "number")};
    }
  }

  // Returns the point where the value was written, or the last of `points` if that point is no longer among them.
  schema::PointId point_for(const schema::PointSet& points, const Last& last) const {
    const schema::TaskGraph& graph = description_.graph;
    auto point = graph.point_at(last.date);
    if (point && !last.is_exact)
      point = graph.point_at(next_date_among(graph, points, last.date).value_or(schema::Date{}));
    return point && std::ranges::binary_search(points, *point) ? *point : points.back();
  }

  const schema::Description& description_;
  bool has_the_same_points_ = false;
  std::map<Number, Json> decided_;  // that have neither fired nor been cancelled
  std::map<std::string, Last> last_;
  std::vector<std::string> endings_;
};

}  // namespace

Restored read_last_values(JournalReader lines, const schema::Description& description, ScheduledRequests& schedule) {
  LastValuesReader reader(description);
  const std::string cut = lines.read_all([&](const Json& entry, auto) { reader.read(entry); });
  Restored restored = reader.finish(lines.name(), schedule);
  if (!cut.empty())
    restored.account += base::format(" {}: the journal was cut short here. It is read up to the line before.", cut);
  return restored;
}

}  // namespace steer::runtime
