// `steer reduce`: statistics that the ranks compute, with no transfer of the data.
#include "base/text.hpp"
#include "clients/cli/commands.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/description.hpp"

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

// A column's index is a rank and a row.
std::string name_index(std::span<const std::int64_t> index, bool is_a_row) {
  if (!is_a_row || index.size() < 2) return "at " + base::to_text(index);
  return base::format("on rank {}, in row {}", index[0], index[1]);
}

void print_location(const std::string& label, const client::Location& location, bool is_a_row) {
  if (location.index.empty()) return;
  const auto numbers = client::transformed(location.position, [](double x) { return base::format("{:.9g}", x); });
  print(base::format("{} {}{}{}", label, name_index(location.index, is_a_row),
                     location.rank && !is_a_row ? base::format(", on rank {}", *location.rank) : "",
                     numbers.empty() ? "" : ", at the position (" + base::join(numbers, ", ") + ")"));
}

void print_summary(const std::string& indent, const std::string& name, const client::Statistics& found, bool is_a_row) {
  std::string line = base::format("{}{}: {} finite", indent, name, found.finite);
  if (found.finite != 0)
    line += base::format(", from {} to {}, mean {}, sum {}", found.min, found.max, found.mean, found.sum);
  if (found.not_finite != 0)
    line +=
        base::format("; {} not finite, the first {}", found.not_finite, name_index(found.first_not_finite, is_a_row));
  if (found.unowned != 0) line += base::format("; no rank has published {} of its cells", found.unowned);
  print(line);
  if (!found.components.empty()) return;
  print_location(indent + "  least", found.min_at, is_a_row);
  print_location(indent + "  greatest", found.max_at, is_a_row);
}

void print_statistics(const client::Statistics& found, bool is_a_row, const client::Histogram& histogram) {
  const std::string name = found.column.empty() ? found.id : found.id + "/" + found.column;
  print_summary("  ", name, found, is_a_row);
  for (std::size_t i = 0; i < found.components.size(); ++i) {
    const client::Statistics& one = found.components[i];
    print_summary("    ",
                  one.component_name.empty() ? base::format("{}[{}]", name, i) : name + "." + one.component_name, one,
                  is_a_row);
  }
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
  client::Job job(invocation.client_options());
  const client::Reduction reduction = job.reduce(ids, selection, histogram);
  if (invocation.json) return print_json(to_json(reduction)), 0;
  print("reduced at " + reduction.moment.place);
  const schema::Description description = invocation.description_of(job);
  for (const client::Statistics& found : reduction.data)
    print_statistics(found, description.data[description.find_datum(found.id)].has_columns(), histogram);
  return 0;
}

}  // namespace steer::cli
