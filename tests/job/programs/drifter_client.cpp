// One client of the drifter. Usage: drifter_client JOB COUNT, where JOB is one of:
//   watch           takes snapshots of random data and regions, and checks every cell against the snapshot's date
//   knob0 to knob2  writes 1, 2, 3 ... and prints where each write landed, as the drifter logs it
//   mark            the same for the action
//   control         pauses, steps and resumes
#include <algorithm>
#include <cstdio>
#include <random>
#include <steer/client.hpp>

#include "base/text.hpp"
#include "tests/job/programs/drifter_values.hpp"
#include "xml-schema/date.hpp"

namespace drifter {
namespace {

using namespace steer;
using base::Error;

// The step of a field's last change before a date, from the layout of drifter.xml.
std::int64_t step_of(const std::string& id, const schema::Date& date) {
  const auto step = static_cast<std::int64_t>(date.at(0).turn);
  const auto has_passed = [&](schema::Date point) {
    point.insert(point.begin(), date[0]);
    return date >= point;
  };
  if (step == 0) return 0;
  if (id == "grid" || id == "dust") return has_passed({{2, 0}}) ? step : step - 1;
  if (id == "flow") return has_passed({{4, 0}}) ? step : step - 1;
  if (step % 2 == 0) return step - 1;
  return has_passed({{5, 1}, {2, 0}}) ? step : std::max<std::int64_t>(step - 2, 0);
}

void check(const client::Datum& field, const client::Snapshot& snapshot) {
  const schema::Date date = schema::parse_date(snapshot.moment.date).value_or(schema::Date{});
  if (schema::parse_date(field.release.substr(0, field.release.find('#'))).value_or(schema::Date{{99, 0}}) > date) {
    throw Error("{} has the release {} at {}", field.id, field.release, snapshot.moment.date);
  }
  const std::int64_t marks = snapshot.at("marks").values<std::int64_t>()[0];
  const auto components = static_cast<std::int64_t>(field.components);
  for (std::int64_t n = 0; n < std::ssize(field.values<double>()); ++n) {
    Cell cell{};
    std::int64_t rest = n / components;
    for (std::size_t axis = 0; axis < field.shape.size(); rest /= field.shape[axis++]) {
      cell[axis] = field.origin[axis] + rest % field.shape[axis] * field.step[axis];
    }
    const std::int64_t expected = value_of(step_of(field.id, date), marks, cell, n % components);
    const bool is_right = field.type == client::Type::int64
                              ? field.values<std::int64_t>()[n] == expected
                              : field.values<double>()[n] == static_cast<double>(expected);
    if (!is_right) throw Error("element {} of {} is not {} at {}", n, field.id, expected, snapshot.moment.place);
  }
}

void check_dust(const client::Snapshot& snapshot, std::int64_t ranks) {
  const std::int64_t step = step_of("dust", schema::parse_date(snapshot.moment.date).value_or(schema::Date{}));
  const auto tags = snapshot.at("dust").column("tag").values<std::int64_t>();
  const std::int64_t expected = value_of(step, snapshot.at("marks").values<std::int64_t>()[0], {}, 0);
  if (std::ssize(tags) != step % 7 * 2 * ranks || std::ranges::count(tags, expected) != std::ssize(tags))
    throw Error("the {} particles are not those of {}", tags.size(), snapshot.moment.place);
}

std::string watch_frames(client::Job& job) {
  client::Subscription frames = job.subscribe({"grid", "dust", "marks"});
  client::Snapshot frame;
  for (int i = 0; i < 3; ++i) {
    frame = frames.next().value_or(client::Snapshot{});
    check(frame.at("grid"), frame);
    check_dust(frame, job.info().ranks);
  }
  return frame.moment.place;
}

std::string watch(client::Job& job, std::mt19937& random) {
  if (random() % 40 == 0) return watch_frames(job);
  constexpr std::array ids{"all", "all", "grid", "flow", "rare", "dust"};
  const std::string id = ids[random() % ids.size()];
  const auto below = [&](unsigned limit) { return static_cast<std::int64_t>(random() % limit); };
  client::Selection selection{{}, {1 + below(2) * below(3)}};
  if (id == "dust") selection = {};
  if (id == "grid") selection.region = {{below(20), 20 + below(18)}, {below(23), {}}};
  const client::Snapshot snapshot = job.get({id, "marks"}, selection);
  if (id == "dust") check_dust(snapshot, job.info().ranks);
  for (const client::Datum& datum : snapshot.data) {
    if (datum.is_field()) check(datum, snapshot);
  }
  return snapshot.moment.place;
}

std::string control(client::Job& job) {
  const client::Moment paused = job.pause("any");
  const client::Status status = job.status();
  const client::Moment stepped = job.step("any");
  job.resume();
  if (status.state != client::Status::State::paused || status.slowest.date != paused.date ||
      schema::parse_date(stepped.date) <= schema::parse_date(paused.date)) {
    throw Error("paused at {}, found at {}, and stepped to {}", paused.date, status.slowest.date, stepped.date);
  }
  return paused.place;
}

std::string work(client::Job& job, const std::string& what, const std::string& number, std::mt19937& random) {
  if (what == "watch") return watch(job, random);
  if (what == "control") return control(job);
  return (what == "mark" ? job.action(what, number) : job.set({{what, number}})).place;
}

}  // namespace
}  // namespace drifter

int main(int /*argc*/, char** argv) try {
  steer::client::Job job({.wait_for_job = true, .timeout = std::chrono::minutes(2)});
  const int count = std::atoi(argv[2]);
  std::mt19937 random(count);
  for (int number = 1; number <= count;) {
    try {
      std::printf("%s %s %d\n", drifter::work(job, argv[1], std::to_string(number), random).c_str(), argv[1], number);
      ++number;
    } catch (const steer::client::Error& refusal) {
      if (std::string_view(refusal.what()).find("where the job is paused") == std::string_view::npos) throw;
    }
  }
  return 0;
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
