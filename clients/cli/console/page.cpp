#include "clients/cli/console/page.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/duration.hpp"
#include "base/text.hpp"

namespace steer::cli {
namespace {

using client::Crowd;
using Activity = Crowd::Doing;
using Tone = PageLine::Tone;

constexpr client::Seconds noticeable_stay(2);
constexpr std::size_t most_alarms = 3;

std::string length_of(client::Seconds length) {
  return base::to_text(client::Seconds(std::floor(length.count())));
}

// Returns a text such as "ranks 0-16, 18, 20-31 and 9000 more", of about `room` characters.
std::string name_ranks(const Crowd& rank_group, std::size_t room) {
  std::string text;
  std::uint32_t unnamed = rank_group.count;
  for (const auto& [begin, end] : rank_group.ranks) {
    if (!text.empty() && text.size() > room) break;
    text += (text.empty() ? "" : ", ") +
            (end - begin == 1 ? base::format("{}", begin) : base::format("{}-{}", begin, end - 1));
    unnamed -= end - begin;
  }
  return base::format("{} {}{}", rank_group.count == 1 ? "rank" : "ranks", text,
                      unnamed == 0 ? "" : base::format(" and {} more", unnamed));
}

std::string describe_place(const Crowd& rank_group) {
  constexpr std::array verbs{"after",        "paused at",   "in a callback at", "held by a lossless client at",
                             "failed after", "exited after"};
  const std::string place = rank_group.first.place.empty() ? "the start" : rank_group.first.place;
  // The two places differ only in their turns.
  const std::string last = rank_group.last.place.substr(0, rank_group.last.place.rfind(']') + 1);
  return base::format("{} {}{}", verbs.at(static_cast<std::size_t>(rank_group.doing)), place,
                      rank_group.last.date == rank_group.first.date ? "" : " to " + last);
}

std::string bar(double share, int width) {
  constexpr std::array eighths{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const int filled = std::clamp(static_cast<int>(std::lround(share * width * 8)), 1, width * 8);
  std::string text;
  for (int i = 0; i < filled / 8; ++i) text += "█";
  return text + eighths.at(filled % 8);
}

std::string sparkline(const std::deque<double>& values, std::size_t width) {
  constexpr std::array levels{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  const std::vector<double> shown(values.end() - static_cast<std::ptrdiff_t>(std::min(width, values.size())),
                                  values.end());
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double value : shown) {
    if (std::isfinite(value)) std::tie(low, high) = std::pair(std::min(low, value / 2), std::max(high, value / 2));
  }
  std::string text;
  for (const double value : shown)
    text += !std::isfinite(value) ? "!" : levels.at(high > low ? std::lround((value / 2 - low) / (high - low) * 7) : 0);
  return text;
}

class Page {
 public:
  Page(const schema::Description& description, const JobSample& sample, std::size_t width)
      : description_(description), sample_(sample), rank_groups_(sample.overview.crowds), width_(width) {
    const auto is_still = [](const Crowd& rank_group) { return rank_group.stay >= noticeable_stay; };
    const auto is_paused = [](const Crowd& rank_group) { return rank_group.doing == Activity::paused; };
    hangs_ = std::ranges::all_of(rank_groups_, is_still) && !std::ranges::all_of(rank_groups_, is_paused);
    // Of two groups of one size, the one that is behind is more likely the cause of a hang.
    const auto size_and_date = [](const Crowd& group) {
      return std::pair(group.count, schema::parse_date(group.last.date));
    };
    if (!rank_groups_.empty()) largest_group_ = &*std::ranges::max_element(rank_groups_, {}, size_and_date);
  }

  std::vector<PageLine> head() const {
    const client::Status& status = sample_.overview.status;
    std::string title =
        base::format("{}  {}  {}", sample_.job.name, status.state_name(), counted(sample_.job.ranks, "rank"));
    if (const auto rate = status.state == client::Status::State::paused ? std::nullopt : sample_.steps_a_second)
      title += *rate >= 100 ? base::format("  {:.0f} steps/s", *rate) : base::format("  {:.3g} steps/s", *rate);
    std::vector<PageLine> lines{line(title + "  " + status.slowest.place, Tone::heading)};
    if (!sample_.problem.empty()) wrap(sample_.problem, lines);
    if (const auto& hold = sample_.overview.hold) {
      wrap(base::format("Paused by {} for {}{}.", hold->author, length_of(hold->age),
                        hold->left ? ", and resumes in " + length_of(*hold->left) : ""),
           lines, Tone::plain);
    }
    if (!status.waiting.empty()) wrap(base::format("It waits for {}.", status.waiting), lines, Tone::plain);
    if (!status.silent.empty())
      wrap(base::format("No answer comes from {}, which may have died or be stopped.", status.silent), lines);
    const auto failed = std::ranges::find(rank_groups_, Activity::failed, &Crowd::doing);
    if (failed != rank_groups_.end())
      wrap(base::format("Failure on {}: {}", name_ranks(*failed, 20), failed->detail), lines);
    if (failed == rank_groups_.end() && !status.misfit.empty()) wrap(status.misfit, lines);
    if (hangs_) explain_hang(lines);
    return lines;
  }

  std::vector<PageLine> graph(std::size_t room) const {
    std::vector<PageLine> lines = graph_with(true);
    if (lines.size() > room) lines = graph_with(false);
    return cut(std::move(lines), room);
  }

  std::vector<PageLine> scalars() const {
    std::vector<Row> rows{{"SCALAR", "VALUE"}};
    for (const schema::Datum& datum : description_.data) {
      if (datum.kind != schema::DatumKind::scalar) continue;
      const auto series = sample_.scalars.find(datum.id);
      if (series == sample_.scalars.end()) {
        rows.push_back({shortened(datum.id, 24), "-"});
        continue;
      }
      const bool is_real = datum.type == schema::Type::float64 || datum.type == schema::Type::real;
      const std::string value = is_real ? base::format("{:.8g}", series->second.values.back()) : series->second.latest;
      // A job that hangs gives no newer value, so the page shows the place of the last value.
      const std::string age =
          "as of " + description_.graph.place_of(schema::parse_date(series->second.date).value_or(schema::Date{}));
      rows.push_back({shortened(datum.id, 24), base::format("{:14}", shortened(value + " " + datum.units, 32)),
                      hangs_ ? age : sparkline(series->second.values, std::max<std::size_t>(width_, 60) - 50)});
    }
    return table(rows);
  }

  std::vector<PageLine> pending() const { return table(rows_of(sample_.overview.pending)); }

  static std::vector<PageLine> cut(std::vector<PageLine> lines, std::size_t room) {
    if (lines.size() <= room) return lines;
    const std::size_t left_out = lines.size() - room + 1;
    lines.resize(room);
    if (room != 0) lines.back() = {base::format("… {} more", left_out), Tone::faint};
    return lines;
  }

 private:
  PageLine line(const std::string& text, Tone tone) const { return {shortened(text, width_), tone}; }

  void wrap(const std::string& text, std::vector<PageLine>& lines, Tone tone = Tone::alarm) const {
    std::string filled;
    for (const std::string_view word : base::split(std::string_view(text).substr(0, 3 * width_), ' ')) {
      if (!filled.empty() && width_of(filled) + width_of(word) >= width_)
        lines.push_back(line(std::exchange(filled, " "), tone));
      filled.append(filled.empty() ? "" : " ").append(word);
    }
    lines.push_back(line(filled, tone));
  }

  // Returns an empty line and then the table, or nothing if the table has only its heading.
  std::vector<PageLine> table(const std::vector<Row>& rows) const {
    if (rows.size() < 2) return {};
    std::vector<PageLine> lines(1);
    for (const std::string& text : tabulate(rows))
      lines.push_back(line(text, lines.size() == 1 ? Tone::heading : Tone::plain));
    return lines;
  }

  void explain_hang(std::vector<PageLine>& lines) const {
    const std::string still =
        "No rank has moved for " + length_of(std::ranges::min_element(rank_groups_, {}, &Crowd::stay)->stay);
    if (rank_groups_.size() == 1)
      return wrap(base::format("{}. All are {}.", still, describe_place(*largest_group_)), lines, Tone::plain);
    wrap(base::format("{}. {} {} {}, but:", still, largest_group_->count,
                      largest_group_->count == 1 ? "rank is" : "ranks are", describe_place(*largest_group_)),
         lines);
    std::vector<const Crowd*> others;
    for (const Crowd& rank_group : rank_groups_) {
      if (&rank_group != largest_group_) others.push_back(&rank_group);
    }
    std::ranges::stable_sort(others, {}, &Crowd::count);
    for (const Crowd* other : std::span(others).first(std::min(others.size(), most_alarms)))
      lines.push_back(line(base::format("  {} {} {}", name_ranks(*other, width_ / 4), other->count == 1 ? "is" : "are",
                                        describe_place(*other)),
                           Tone::alarm));
    if (others.size() > most_alarms)
      lines.push_back(line(base::format("  and {} more groups", others.size() - most_alarms), Tone::alarm));
  }

  std::vector<PageLine> graph_with(bool empty_nodes) const {
    const schema::TaskGraph& graph = description_.graph;
    std::vector<Row> rows{{"TASK", "RANKS", "", "FOR", "WHO"}};
    std::vector<Tone> tones{Tone::plain, Tone::heading};
    std::vector<std::size_t> depths(graph.nodes().size());
    for (schema::NodeId id = 0; id < graph.nodes().size(); ++id) {
      const schema::Node& node = graph.node(id);
      depths[id] = node.parent == schema::root_node ? 0 : depths[node.parent] + 1;
      std::string name = shortened(
          id == schema::root_node ? "(outside)" : std::string(std::min<std::size_t>(depths[id], 8) * 2, ' ') + node.id,
          width_ / 3);
      for (const Crowd& rank_group : rank_groups_) {
        if (rank_group.node != node.id) continue;
        rows.push_back({std::exchange(name, ""), base::format("{:5}", rank_group.count),
                        bar(static_cast<double>(rank_group.count) / sample_.job.ranks, 8),
                        rank_group.stay.count() < 1 ? "" : length_of(rank_group.stay),
                        name_ranks(rank_group, width_ / 10) + " " + describe_place(rank_group)});
        tones.push_back(rank_group.doing == Activity::failed || (hangs_ && &rank_group != largest_group_)
                            ? Tone::alarm
                            : Tone::plain);
      }
      if (name.empty() || !empty_nodes || id == schema::root_node) continue;
      rows.push_back({name, "", "        ", "    "});
      tones.push_back(Tone::faint);
    }
    std::vector<PageLine> lines = table(rows);
    for (std::size_t i = 0; i < lines.size(); ++i) lines[i].tone = tones[i];
    return lines;
  }

  const schema::Description& description_;
  const JobSample& sample_;
  const std::vector<Crowd>& rank_groups_;
  std::size_t width_;
  bool hangs_ = false;
  const Crowd* largest_group_ = nullptr;
};

}  // namespace

std::vector<Row> rows_of(const std::vector<client::PendingRequest>& pending) {
  std::vector<Row> rows{{"REQUEST", "TO", "BY", "AGE", "WAITS FOR"}};
  for (const client::PendingRequest& request : pending)
    rows.push_back({base::format("{}", request.number), shortened(request.what, 48), request.author,
                    length_of(request.age), request.waiting});
  return rows;
}

std::vector<PageLine> draw_page(const schema::Description& description, const JobSample& sample, std::size_t width,
                                std::size_t height) {
  const Page page(description, sample, width);
  std::vector<PageLine> lines = page.head();
  const auto add = [&](const std::vector<PageLine>& more) { lines.insert(lines.end(), more.begin(), more.end()); };
  const auto room = [&] { return height - std::min(height, lines.size()); };
  const std::vector<PageLine> pending = Page::cut(page.pending(), std::max<std::size_t>(room() / 4, 4));
  const std::vector<PageLine> scalars = page.scalars();
  add(page.graph(room() - std::min(room() / 2, pending.size() + scalars.size())));
  add(Page::cut(scalars, room() - std::min(room(), pending.size())));
  add(pending);
  return Page::cut(std::move(lines), height);
}

}  // namespace steer::cli
