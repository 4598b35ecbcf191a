// The HTML report: what it shows, and in what order.
#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "clients/planner/answer/charts.hpp"
#include "clients/planner/answer/forms.hpp"

namespace steer::planner {
namespace {

using pugi::xml_node;

constexpr std::size_t most_bars = 12;
constexpr std::size_t longest_word = 16;  // a longer word in the table, such as a file's name, may be broken
constexpr std::size_t most_timelines = 3;
constexpr double analyses_in_a_timeline = 6;

// The colours can be told apart with any kind of colour vision.
constexpr const char* style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: white; margin: 2em }
body > :not(table) { max-width: 980px; box-sizing: border-box }
@page { size: landscape } @media print { body { margin: 0; print-color-adjust: exact } }
h2 { margin-top: 1.8em; font-size: 1.2em }
pre { background: #f3f5f7; padding: .7em; white-space: pre-wrap; overflow-wrap: anywhere }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 2px .4em; text-align: right; border-bottom: 1px solid #e3e6ea } .long { overflow-wrap: anywhere }
.best { background: #e2f0fa; font-weight: 600 }
figure { display: inline-block; vertical-align: top; margin: 0 10px 1em 0; width: 470px; max-width: 100% }
svg { max-width: 100%; font-size: 12px }
.heading { font-weight: 600 } .middle { text-anchor: middle } .end { text-anchor: end } .grid { stroke: #e3e6ea }
.legend { font-size: 13px } .legend span { display: inline-block; margin-right: .5em }
.legend i { display: inline-block; width: .85em; height: .85em; margin-right: .3em; background: currentColor }
.legend svg { margin-right: .3em; vertical-align: middle }
rect, path { fill: currentColor }
.curve { fill: none; stroke: currentColor; stroke-width: 1.8 } .level { stroke-dasharray: 6 4 }
.active, .c0 { color: #0072b2 } .transfer, .c1 { color: #e69f00 } .idle { color: #c4cad1 } .c2 { color: #009e73 }
.c3 { color: #d55e00 } .c4 { color: #cc79a7 } .c5 { color: #56b4e9 } .c6 { color: #000 } .c7 { color: #8a8a8a }
)";

std::vector<const Prediction*> ranked(const PlanAnswer& answer, std::size_t most) {
  std::vector<const Prediction*> results;
  for (const Prediction& result : answer.results) {
    if (!result.is_repeat && results.size() < most) results.push_back(&result);
  }
  return results;
}

// The table has the whole width of the window or the paper, and smaller letters where it needs more than that.
std::string style_of(const RankedTable& table) {
  double ems = 0;
  for (std::size_t column = 0; column < table.rows.front().size(); ++column) {
    std::size_t letters = 0;
    for (const cli::Row& row : table.rows)
      letters = std::max(letters, std::min(cli::width_of(row[column]), longest_word));
    ems += 0.6 * static_cast<double>(letters) + 0.8;
  }
  return base::format("font-size: clamp(8px, (100vw - 80px) / {:.0f}, 13px)", ems);
}

void add_table(xml_node body, const RankedTable& table) {
  const xml_node element = add(body, "table", {{"style", style_of(table)}});
  for (std::size_t index = 0; index < table.rows.size(); ++index) {
    const xml_node row = index == table.recommended ? add(element, "tr", {{"class", "best"}}) : add(element, "tr");
    for (const std::string& text : table.rows[index]) {
      xml_node cell = add(row, index == 0 ? "th" : "td", {}, text);
      if (text.size() > longest_word) cell.append_attribute("class") = "long";
    }
  }
}

std::vector<TimeSpan> stacked(const ActivityTimes& times) {
  std::vector<TimeSpan> spans;
  for (const CoreActivity activity : {CoreActivity::active, CoreActivity::transfer, CoreActivity::idle}) {
    const double start = spans.empty() ? 0 : spans.back().end;
    spans.push_back({start, start + times.of(activity), activity});
  }
  return spans;
}

void add_totals(xml_node body, const PlanAnswer& answer) {
  std::vector<Bar> bars;
  double seconds = 0;
  for (const Prediction* result : ranked(answer, most_bars)) {
    bars.push_back({base::format("{}. {}", bars.size() / 2 + 1, result->label()), "simulation",
                    stacked(result->outcome.simulation)});
    bars.push_back({"", "analysis", stacked(result->outcome.analysis)});
    seconds = std::max(seconds, result->outcome.makespan);
  }
  draw_bars(body, bars, seconds);
}

void add_timelines(xml_node body, const PlanAnswer& answer) {
  const std::vector<const Prediction*> results = ranked(answer, SIZE_MAX);
  for (std::size_t rank = 0; rank < results.size(); ++rank) {
    const Prediction& result = *results[rank];
    const auto is_alike = [&](const Prediction* other) { return other->divides_time() == result.divides_time(); };
    const bool is_best_of_its_kind = *std::ranges::find_if(results, is_alike) == &result;
    if (rank >= most_timelines && !is_best_of_its_kind && &result != &answer.results[answer.recommended]) continue;
    const RunOutcome& outcome = result.outcome;
    std::vector<Bar> bars{
        {base::format("{}. {}", rank + 1, result.label()), "simulation", outcome.simulation.timeline}};
    for (std::size_t stage = 0; stage < outcome.stages.size(); ++stage) {
      bars.push_back({"", outcome.stages.size() == 1 ? "analysis" : result.scenario.stages[stage].id,
                      outcome.stages[stage].timeline});
    }
    double seconds =
        outcome.makespan * std::min(1.0, analyses_in_a_timeline / static_cast<double>(outcome.analyses + 1));
    for (const Bar& bar : bars) {
      if (bar.spans.size() == longest_timeline) seconds = std::min(seconds, bar.spans.back().end);
    }
    draw_bars(body, bars, seconds);
  }
}

// The number of nodes is shown as their cores, where the plan gives those.
bool counts_cores(const PlanAnswer& answer, const std::string& axis) {
  return axis == "nodes" && std::ranges::all_of(answer.results, [](const Prediction& result) {
           return result.scenario.platform.cores > 0;
         });
}

// A curve is named after the swept values, except the value on the axis.
std::string name_of_curve(const Prediction& result, const std::string& axis) {
  std::vector<std::string> others;
  for (const auto& [name, text, number] : result.settings) {
    const bool goes_with_it = name == axis || (axis == "every" && name == "scale");
    if (goes_with_it || (result.divides_time() && is_space_only(name))) continue;
    others.push_back(name == "division" || name == "proximity" ? text : base::format("{} {}", name, text));
  }
  return others.empty() ? "all" : base::join(others, ", ");
}

double mean_of(const Curve& curve) {
  double sum = 0;
  for (const auto& point : curve.points) sum += point.second;
  return sum / static_cast<double>(curve.points.size());
}

// A curve for each combination of the other swept values, the fastest or the most efficient first. Time division is
// constant along the ratio, and its efficiency is always 0.
std::vector<Curve> curves_along(const PlanAnswer& answer, const std::string& axis, PlotMetric metric) {
  const bool is_efficiency = metric == PlotMetric::efficiency;
  const bool is_in_cores = counts_cores(answer, axis);
  std::vector<Curve> curves;
  std::map<std::string, std::size_t> places;
  for (const Prediction* result : ranked(answer, SIZE_MAX)) {
    const bool is_constant = result->divides_time() && is_space_only(axis);
    const auto setting = std::ranges::find(result->settings, axis, &SweptValue::name);
    double x = is_constant || setting == result->settings.end() ? NAN : setting->number.value_or(NAN);
    if ((std::isnan(x) && !is_constant) || (result->divides_time() && is_efficiency)) continue;
    if (is_in_cores) x *= result->scenario.platform.cores;
    const auto [place, is_new] = places.try_emplace(name_of_curve(*result, axis), curves.size());
    if (is_new) curves.push_back({place->first});
    curves[place->second].points.emplace_back(x,
                                              is_efficiency ? result->outcome.efficiency() : result->outcome.makespan);
  }
  for (Curve& curve : curves) std::sort(curve.points.begin(), curve.points.end());
  if (is_efficiency) std::ranges::stable_sort(curves, std::greater(), mean_of);
  return curves;
}

void add_plots(xml_node body, const PlanAnswer& answer, Palette& palette) {
  std::vector<std::string> axes;
  for (const Prediction& result : answer.results) {
    for (const SweptValue& setting : result.settings) {
      const bool is_paired = setting.name == "scale" && std::ranges::count(axes, "every") != 0;
      if (setting.number && !is_paired && std::ranges::count(axes, setting.name) == 0) axes.push_back(setting.name);
    }
  }
  if (axes.empty()) return;
  add(body, "h2", {}, "What each value changes");
  add(body, "p", {},
      base::format(
          "A plot has at most {} curves: the fastest, or those of the highest mean η. A curve has the same colour and "
          "marker in all plots.",
          most_curves));
  for (const std::string& axis : axes) {
    const xml_node pair = add(body, "div");
    const std::string x_name = counts_cores(answer, axis) ? "cores of all nodes" : axis;
    draw_curves(pair, x_name, PlotMetric::makespan, curves_along(answer, axis, PlotMetric::makespan), palette);
    draw_curves(pair, x_name, PlotMetric::efficiency, curves_along(answer, axis, PlotMetric::efficiency), palette);
  }
}

void add_tipping(xml_node body, const Tipping& tipping, Palette& palette) {
  add(body, "h2", {}, "On-node or off-node");
  add(body, "p", {}, tipping.describe());
  std::vector<Curve> curves{{"on-node"}, {"off-node"}};
  for (const Tipping::Probe& probe : tipping.probes) {
    curves[0].points.emplace_back(probe.data_scale, probe.on_node);
    curves[1].points.emplace_back(probe.data_scale, probe.off_node);
  }
  draw_curves(body, "data-scale", PlotMetric::makespan, curves, palette);
}

}  // namespace

std::string to_html(const PlanAnswer& answer, const std::string& plan_name, const std::string& plan_text) {
  pugi::xml_document page;
  const xml_node html = add(page, "html", {{"lang", "en"}});
  const xml_node head = add(html, "head");
  add(head, "meta", {{"charset", "utf-8"}});
  add(head, "meta", {{"name", "viewport"}, {"content", "width=device-width, initial-scale=1"}});
  add(head, "title", {}, "Placements for " + plan_name);
  add(head, "style").text() = style;

  const xml_node body = add(html, "body");
  const RankedTable table = table_of(answer);
  const Prediction& best = answer.results[answer.recommended];
  add(body, "h1", {}, "Placements for " + plan_name);
  add(add(body, "p"), "b", {}, base::format("Use placement {}: {}.", table.recommended, best.label()));
  add(body, "p", {}, answer.reason);
  add(body, "pre", {}, command_for(best.scenario));
  for (const std::string& note : answer.notes) add(body, "p", {}, "Note: " + note);
  add(body, "h2", {}, "Ranking");
  add(body, "p", {},
      "Idle is the time that the simulation (sim) and the analysis (ana) wait for each other, and η is 1 − idle / "
      "makespan.");
  add_table(body, table);
  add(body, "h2", {}, "Where the time goes");
  add_totals(body, answer);
  Palette palette;
  add_plots(body, answer, palette);
  if (answer.tipping) add_tipping(body, *answer.tipping, palette);
  add(body, "h2", {}, "Timelines");
  add(body, "p", {}, "The first analyses, on the first node of each component.");
  add_timelines(body, answer);
  add(body, "h2", {}, "The plan");
  std::vector<std::string> lines;
  for (const std::string_view line : base::split(plan_text, '\n')) {
    std::string& plain = lines.emplace_back(line);
    std::ranges::replace(plain, '\t', ' ');
    plain = base::printable(plain);
  }
  add(body, "pre").text() = base::join(lines, "\n").c_str();

  std::ostringstream text;
  page.save(text << "<!DOCTYPE html>\n", "",
            pugi::format_raw | pugi::format_no_declaration | pugi::format_no_empty_element_tags);
  return text.str() + "\n";
}

}  // namespace steer::planner
