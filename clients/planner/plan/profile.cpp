#include "clients/planner/plan/profile.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>
#include <set>

#include "base/files.hpp"
#include "base/text.hpp"
#include "base/text_file.hpp"
#include "xml-schema/reading/source.hpp"

namespace steer::planner {
namespace {

using base::Error;
using base::quote;
using nlohmann::json;

constexpr std::size_t largest_profile = std::size_t{512} << 20;
constexpr int profile_version = 1;

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

class ProfileReader {
 public:
  explicit ProfileReader(const std::string& path)
      : source_(base::decode_text(base::read_file(path, largest_profile))), profile_{.path = path} {}

  Profile read(const ProfileFilter& choice) {
    const json root = parse();
    if (!root.is_object() || !root.contains("steer_profile")) fail("this is no profile");
    if (const double version = number(root, "steer_profile"); version != profile_version)
      throw Error("{}: this is a profile of version {}, and this Steer reads version {}. Upgrade Steer.", where(),
                  version, profile_version);
    profile_.simulation = text(root, "simulation");
    ranks_ = number(root, "ranks");
    const double turns = number(root, "turns");
    if (turns < 1) fail("the profile has no whole turn of a loop");
    read_tasks(member(root, "tasks", json::value_t::array, "a list"), turns, choice.without);
    cursor_ = 0;
    read_data(member(root, "data", json::value_t::object, "an object"), choice.data);
    return profile_;
  }

 private:
  json parse() {
    try {
      base::check_nesting(source_.text());
      return json::parse(source_.text());
    } catch (const json::parse_error& failure) {
      cursor_ = std::min(failure.byte, source_.text().size());
      cursor_ -= std::min<std::size_t>(cursor_, 1);
      fail("the JSON is not well formed here");
    } catch (const json::exception&) {
      fail("the JSON has a number that is out of range");
    } catch (const Error& failure) {
      throw Error("{}: {}", where(), failure.what());
    }
  }

  std::string where() const { return base::format("{}:{}", profile_.path, source_.line_of(cursor_)); }
  [[noreturn]] void fail(const std::string& fault) const {
    throw Error("{}: {}. Save it again with `steer profile -o FILE.json`.", where(), fault);
  }

  // The parser keeps no positions. So an error gets the line on which its key next appears in the text.
  void seek(const std::string& key) {
    if (const std::size_t found = source_.text().find('"' + key + '"', cursor_); found != std::string::npos)
      cursor_ = found;
  }

  const json& member(const json& object, const std::string& key, json::value_t type, const char* wanted) {
    if (!object.is_object() || !object.contains(key)) fail(base::format("{} is missing here", quote(key)));
    seek(key);
    const json& value = object[key];
    if (type == json::value_t::number_float ? !is_amount(value) : value.type() != type)
      fail(base::format("{} is {}, and must be {}", quote(key), quote(value.dump()), wanted));
    return value;
  }

  static bool is_amount(const json& value) { return value.is_number() && value >= 0 && value <= 1e24; }
  double number(const json& object, const std::string& key) {
    return member(object, key, json::value_t::number_float, "a number from 0");
  }
  std::string text(const json& object, const std::string& key) {
    return member(object, key, json::value_t::string, "a string");
  }

  std::vector<double> by_rank(const json& object, const std::string& key) {
    const json& list = member(object, key, json::value_t::array, "a list");
    if (list.empty() || static_cast<double>(list.size()) != ranks_)
      fail(base::format("{} has {} values, and the profile has {} ranks", quote(key), list.size(), ranks_));
    for (const json& value : list) {
      if (!is_amount(value))
        fail(base::format("{} has {}, which is not a number from 0", quote(key), quote(value.dump())));
    }
    return list;
  }

  void check_names(const std::vector<std::string>& names, const std::vector<std::string>& known,
                   const char* kind) const {
    for (const std::string& name : names) {
      if (std::ranges::count(known, name) == 0)
        throw Error("{} has no {} called {}. {}", profile_.path, kind, quote(name), base::suggest(name, known));
    }
  }

  // A task's parent comes before it.
  void read_tasks(const json& tasks, double turns, const std::vector<std::string>& without) {
    std::vector<std::string> ids;
    std::set<std::string> in_loops;
    std::set<std::string> left_out;
    for (const json& task : tasks) {
      const std::string id = ids.emplace_back(text(task, "id"));
      const bool is_loop = text(task, "kind") == "loop";
      const std::string parent = task.value("parent", json()).is_null() ? "" : text(task, "parent");
      const std::vector<double> seconds = by_rank(task, "own_seconds");
      if (is_loop || in_loops.contains(parent)) in_loops.insert(id);
      if (std::ranges::count(without, id) != 0 || left_out.contains(parent)) left_out.insert(id);
      profile_.step_seconds.resize(seconds.size());
      if (left_out.contains(id)) continue;
      const bool is_in_a_loop = in_loops.contains(id);
      profile_.tasks[id] = {sum_of(seconds) / ranks_ / (is_in_a_loop ? turns : 1), is_in_a_loop};
      for (std::size_t rank = 0; is_in_a_loop && rank < seconds.size(); ++rank)
        profile_.step_seconds[rank] += seconds[rank] / turns;
    }
    check_names(without, ids, "task");
    if (sum_of(profile_.step_seconds) < 1e-15)
      throw Error("{}: no time is spent in a loop's tasks. Profile some turns, and leave out fewer tasks.", where());
  }

  void read_data(const json& data, const std::vector<std::string>& chosen) {
    std::vector<std::string> ids;
    profile_.bytes.resize(profile_.step_seconds.size());
    const std::size_t start = cursor_;
    for (const auto& [id, datum] : data.items()) {
      ids.push_back(id);
      cursor_ = start;
      seek(id);
      const bool is_scalar = text(datum, "kind") == "scalar";
      const std::vector<double> bytes = by_rank(datum, "bytes");
      if (chosen.empty() ? is_scalar : std::ranges::count(chosen, id) == 0) continue;
      for (std::size_t rank = 0; rank < bytes.size(); ++rank) profile_.bytes[rank] += bytes[rank];
    }
    check_names(chosen, ids, "data");
  }

  schema::SourceText source_;
  std::size_t cursor_ = 0;
  double ranks_ = 0;
  Profile profile_;
};

}  // namespace

double Profile::total_bytes() const {
  return sum_of(bytes);
}

double Profile::mean_step() const {
  return sum_of(step_seconds) / static_cast<double>(step_seconds.size());
}

Profile read_profile(const std::string& path, const ProfileFilter& choice) {
  return ProfileReader(path).read(choice);
}

}  // namespace steer::planner
