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

void print_statistics(const client::Statistics& found, const client::Histogram& histogram) {
  std::string line =
      base::format("  {}{}{}: {} finite", found.id, found.column.empty() ? "" : "/", found.column, found.finite);
  if (found.finite != 0) line += base::format(", from {} to {}, mean {}", found.min, found.max, found.mean);
  const auto& first = found.first_not_finite;
  if (found.not_finite != 0)
    line += base::format("; {} not finite, the first {}", found.not_finite,
                         found.column.empty() || first.size() < 2
                             ? "at " + base::to_text(first)
                             : base::format("on rank {}, in row {}", first[0], first[1]));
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
  const client::Reduction reduction = client::Job(invocation.client_options()).reduce(ids, selection, histogram);
  if (invocation.json) return print_json(to_json(reduction)), 0;
  print("reduced at " + reduction.moment.place);
  for (const client::Statistics& found : reduction.data) print_statistics(found, histogram);
  return 0;
}

}  // namespace steer::cli
