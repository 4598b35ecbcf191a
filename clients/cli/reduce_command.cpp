// `steer reduce`: statistics that the ranks compute, with no transfer of the data.
#include "base/text.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/program/json.hpp"

namespace steer::cli {
namespace {

client::Histogram parse_histogram(const std::string& bins, const std::string& range) {
  if (bins.empty() && range.empty()) return {};
  const auto count = base::parse_count(base::trim(bins));
  if (!count || *count == 0 || *count > UINT32_MAX || range.empty()) {
    throw UsageError(
        "a histogram needs --bins, a whole number from 1, and --range LOW:HIGH. Without both, `steer reduce` shows the "
        "range.");
  }
  const auto [low, high] = parse_interval("--range", range);
  return {static_cast<std::uint32_t>(*count), low, high};
}

Json to_json(const client::Statistics& found) {
  Json json{{"release", found.release},       {"finite", found.finite},         {"not_finite", found.not_finite},
            {"min", real_to_json(found.min)}, {"max", real_to_json(found.max)}, {"mean", real_to_json(found.mean)},
            {"unowned", found.unowned}};
  if (found.not_finite != 0) json["first_not_finite"] = found.first_not_finite;
  if (!found.counts.empty()) json["histogram"] = found.counts;
  return json;
}

void print_statistics(const client::Statistics& found, const client::Histogram& histogram) {
  std::string line =
      base::format("  {}{}{}: {} finite", found.id, found.column.empty() ? "" : "/", found.column, found.finite);
  if (found.finite != 0) line += base::format(", from {} to {}, mean {}", found.min, found.max, found.mean);
  if (found.not_finite != 0)
    line += base::format("; {} not finite, the first at {}", found.not_finite, base::to_text(found.first_not_finite));
  if (found.unowned != 0) line += base::format("; no rank has published {} of its cells", found.unowned);
  print(line);
  const auto edge = [&](std::size_t bin) {
    return histogram.low + (histogram.high - histogram.low) * static_cast<double>(bin) / histogram.bins;
  };
  for (std::size_t bin = 0; bin < found.counts.size(); ++bin)
    print(base::format("    {:12.6g} to {:<12.6g} {}", edge(bin), edge(bin + 1), found.counts[bin]));
}

}  // namespace

int reduce(const Invocation& invocation, const std::vector<std::string>& ids, const std::string& bins,
           const std::string& range) {
  const client::Histogram histogram = parse_histogram(bins, range);
  const client::Selection selection = invocation.selection();
  const auto [moment, data] = client::Job(invocation.client_options()).reduce(ids, selection, histogram);
  if (!invocation.json) {
    print(base::format("reduced at {}, date {}", moment.place, moment.date));
    for (const client::Statistics& found : data) print_statistics(found, histogram);
    return 0;
  }
  Json json{{"date", moment.date}, {"place", moment.place}, {"data", Json::object()}};
  for (const client::Statistics& found : data) {
    Json& entry = json["data"][found.id];
    (found.column.empty() ? entry : entry["columns"][found.column]) = to_json(found);
  }
  print_json(json);
  return 0;
}

}  // namespace steer::cli
