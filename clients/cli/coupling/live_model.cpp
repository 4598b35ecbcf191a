// `steer model`, and `steer top` on a model.
#include <algorithm>
#include <condition_variable>
#include <map>
#include <thread>
#include <utility>

#include "base/clock.hpp"
#include "base/quantity.hpp"
#include "base/text.hpp"
#include "clients/cli/console/terminal.hpp"
#include "clients/cli/coupling/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/library/transformed.hpp"

namespace steer::cli {
namespace {

using base::Clock;
using client::ModelOverview;

struct ModelSample {
  std::string name;
  client::ModelOverview overview;
  std::vector<std::pair<double, double>> rates;  // of each conduit, if known: messages and bytes a second
  std::string problem;                           // why the last poll has failed, if it has
};

std::vector<Row> rows_of(const std::vector<ModelOverview::Component>& components) {
  std::vector<Row> rows{{"COMPONENT", "STATE", "CLOCK", "POLICY", "PLACE", "WAITS"}};
  for (const ModelOverview::Component& one : components) {
    const bool regulates = one.policy == "regulating" || one.policy == "both";
    const bool has_clock = one.state != "unstarted" && one.state != "starting";
    rows.push_back({one.id, one.state + (one.has_joined ? "" : ", resigned"),
                    has_clock ? base::format("{:.9g}", one.clock) : "-",
                    one.policy + (regulates ? base::format(", lookahead {:.6g}", one.lookahead) : ""),
                    one.place.empty() ? "-" : one.place, one.waiting});
  }
  return rows;
}

std::vector<Row> rows_of(const std::vector<ModelOverview::Conduit>& conduits,
                         const std::vector<std::pair<double, double>>& rates) {
  std::vector<Row> rows{{"CONDUIT", "WAY", "SENT", "UNREAD", "BYTES", rates.empty() ? "" : "A SECOND"}};
  for (std::size_t i = 0; i < conduits.size(); ++i) {
    const ModelOverview::Conduit& one = conduits[i];
    rows.push_back({base::format("{} → {}{}", one.from, one.to, one.topic.empty() ? "" : " (" + one.topic + ")"),
                    one.way.empty() ? "-" : one.way,
                    base::format("{}{}", one.sent, one.skipped == 0 ? "" : base::format(", {} skipped", one.skipped)),
                    base::format("{}", one.sent - std::min(one.sent, one.received)),
                    base::amount_to_text(static_cast<double>(one.bytes), "B", 3),
                    rates.empty()
                        ? ""
                        : base::format("{:.0f}, {}", rates[i].first, base::amount_to_text(rates[i].second, "B", 3))});
  }
  return rows;
}

// Computes the rates of each conduit from two overviews that were taken `seconds` apart.
std::vector<std::pair<double, double>> rates_between(const ModelOverview& before, const ModelOverview& after,
                                                     double seconds) {
  std::map<std::pair<std::string_view, std::string_view>, const ModelOverview::Conduit*> earlier;
  for (const ModelOverview::Conduit& conduit : before.conduits) earlier[{conduit.from, conduit.to}] = &conduit;
  std::vector<std::pair<double, double>> rates;
  for (const ModelOverview::Conduit& conduit : after.conduits) {
    const ModelOverview::Conduit* then = earlier[{conduit.from, conduit.to}];
    const bool goes_on = then != nullptr && then->sent <= conduit.sent && then->bytes <= conduit.bytes;
    rates.emplace_back(static_cast<double>(conduit.sent - (goes_on ? then->sent : 0)) / seconds,
                       static_cast<double>(conduit.bytes - (goes_on ? then->bytes : 0)) / seconds);
  }
  return rates;
}

std::vector<PageLine> draw_model_page(const ModelSample& sample, std::size_t width) {
  const auto& [components, conduits] = sample.overview;
  std::vector<PageLine> lines;
  const auto add = [&](const std::string& text, PageLine::Tone tone) {
    lines.push_back({shortened(base::trim(text), width), tone});
  };
  const auto add_table = [&](const std::vector<Row>& rows) {
    if (rows.size() == 1) return;
    add("", PageLine::Tone::plain);
    bool is_first = true;
    for (const std::string& row : tabulate(rows))
      add(row, std::exchange(is_first, false) ? PageLine::Tone::heading : PageLine::Tone::plain);
  };
  add(base::format("{}: a model of {} and {}", sample.name, counted(components.size(), "component"),
                   counted(conduits.size(), "conduit")),
      PageLine::Tone::heading);
  if (!sample.problem.empty()) add(sample.problem, PageLine::Tone::alarm);
  add_table(rows_of(components));
  add_table(rows_of(conduits, sample.rates));
  return lines;
}

Json to_json(const ModelSample& sample) {
  Json json = to_json(sample.name, sample.overview);
  for (std::size_t i = 0; i < sample.rates.size(); ++i) {
    json["conduits"][i]["messages_per_second"] = sample.rates[i].first;
    json["conduits"][i]["bytes_per_second"] = sample.rates[i].second;
  }
  return json;
}

int show(const Invocation& invocation, const ModelSample& sample) {
  if (invocation.json) return print_json(to_json(sample)), 0;
  for (const PageLine& line : draw_model_page(sample, page_width(SIZE_MAX))) print(line.text);
  return 0;
}

// Fetches a new overview, and computes the rates of the conduits since the previous one.
void refresh(client::Model& model, ModelSample& sample, Clock::time_point& last) {
  client::ModelOverview overview = model.overview();
  const client::Seconds passed = Clock::now() - std::exchange(last, Clock::now());
  sample.rates = rates_between(sample.overview, overview, passed.count());
  sample.overview = std::move(overview);
}

std::string to_text(const std::string& component, double clock, const std::string& place) {
  return base::format("{} at time {}{}", component, clock, place.empty() ? "" : " (" + place + ")");
}

}  // namespace

bool means_a_model(const Invocation& invocation) {
  client::Options options = invocation.client_options();
  options.on_wait = nullptr;
  const std::vector<client::JobInfo> models = client::list_models(options);
  if (models.empty()) return false;
  const std::vector<client::JobInfo> jobs = client::list_jobs(options);
  const std::string name = job_or_default(invocation.job);
  if (name.empty()) return true;
  return std::ranges::count(models, name, &client::JobInfo::name) != 0 &&
         std::ranges::count(jobs, name, &client::JobInfo::name) == 0;
}

int model_status(const Invocation& invocation) {
  client::Model model(invocation.client_options());
  return show(invocation, {model.info().name, model.overview()});
}

int model_top(const Invocation& invocation, std::chrono::milliseconds period, bool once) {
  std::atomic<bool> is_closing = false;
  client::Options options = invocation.client_options();
  options.interrupted = [&] { return is_closing || was_interrupted(); };
  client::Model model(options);
  ModelSample shown{model.info().name, model.overview()};
  Clock::time_point last = Clock::now();
  if (once || invocation.json || !has_terminal()) {
    std::this_thread::sleep_for(period);
    refresh(model, shown, last);
    return show(invocation, shown);
  }

  // A separate thread polls the model, so that the page reacts to keys even when the model does not answer.
  std::mutex mutex;
  std::condition_variable_any never_notified;
  const std::jthread poller([&, next = shown](const std::stop_token& stop) mutable {
    std::unique_lock lock(mutex);
    for (bool has_ended = false;
         !has_ended && !never_notified.wait_for(lock, stop, period, [&] { return stop.stop_requested(); });) {
      lock.unlock();
      try {
        next.problem.clear();
        refresh(model, next, last);
      } catch (const client::Error& failure) {
        has_ended = failure.kind() == client::Error::Kind::ended;
        next.problem = has_ended ? "The model has ended." : failure.what();
      }
      lock.lock();
      shown = next;
    }
  });
  show_pages([&](std::size_t width, std::size_t /*height*/) {
    const std::lock_guard lock(mutex);
    return draw_model_page(shown, width);
  });
  is_closing = true;
  return 0;
}

int model_log(const Invocation& invocation) {
  const std::string journal = client::Model(invocation.client_options()).journal();
  Json changes = Json::array();
  for (const std::string_view line : base::split(base::trim(journal), '\n')) {
    Json entry = Json::parse(line);
    if (entry.value("event", "") == "decided") changes.push_back(entry);
    if (entry.value("event", "") == "applied" && !changes.empty()) entry.erase("time"), changes.back().update(entry);
    if (!changes.empty()) changes.back().erase("event");
  }
  if (invocation.json) return print_json(changes), 0;
  if (changes.empty()) return print("The model has not been changed."), 0;
  std::vector<Row> rows{{"CHANGE", "TIME", "BY", "WHAT", "DATES"}};
  for (const Json& change : changes) {
    std::vector<std::string> dates;
    const Json all = change.value("dates", Json::object());
    for (const auto& [component, date] : all.items())
      dates.push_back(
          to_text(component, date["clock"].is_number() ? date["clock"].get<double>() : HUGE_VAL, date["place"]));
    rows.push_back(
        {client::to_line(change["change"]), local_time(change["time"]), change["by"],
         change["what"].get<std::string>() + (change.contains("note") ? " # " + change["note"].get<std::string>() : ""),
         !change.contains("dates") ? "pending"
         : dates.empty()           ? "-"
                                   : base::enumerate(dates, "and")});
  }
  for (const std::string& line : tabulate(rows)) print(line);
  return 0;
}

int change_model(const Invocation& invocation, const client::Change& change) {
  const client::ChangeReceipt receipt = client::Model(invocation.client_options()).change(change);
  if (invocation.json) return print_json(to_json(receipt)), 0;
  const auto dates = client::transformed(
      receipt.dates, [](const auto& date) { return to_text(date.component, date.clock, date.place); });
  print(
      base::format("change {} is made{}.", receipt.number, dates.empty() ? "" : ": " + base::enumerate(dates, "and")));
  if (receipt.after)
    print(base::format("A receiver is at time {}, and gets only what is stamped later.", *receipt.after));
  return 0;
}

}  // namespace steer::cli
