#include "clients/cli/coupling/model_page.hpp"

#include <map>
#include <utility>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::cli {
namespace {

using client::ModelOverview;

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

}  // namespace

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

}  // namespace steer::cli
