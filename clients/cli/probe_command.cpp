// `steer probe`: values at points or along a line, once or turn after turn.
#include <csignal>
#include <filesystem>

#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/formats/csv_text.hpp"
#include "clients/cli/probe_output.hpp"
#include "clients/cli/program/output_file.hpp"
#include "clients/library/transformed.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {
namespace {

struct ProbeOptions {
  std::vector<std::string> ids;
  std::vector<std::string> points;
  std::string line;
  std::string samples;
  std::string file;
  std::string every;
  std::string frames;
  bool lossless = false;

  bool is_a_series() const { return !every.empty() || !frames.empty() || lossless; }
  bool saves(const char* extension) const {
    return base::lower(std::filesystem::path(file).extension().string()) == extension;
  }
};

void check_probe_options(const ProbeOptions& options) {
  if (options.points.empty() && options.line.empty())
    throw UsageError("a probe needs a place. Give --point 0.5,0.2 or --line 0,0:1,1.");
  if (!options.file.empty() && !options.saves(".csv") && !options.saves(".png"))
    throw UsageError("cannot tell a format from the name {}. End it with .csv or .png.", base::quote(options.file));
  if (options.saves(".png") && options.line.empty() != options.is_a_series()) {
    throw UsageError(
        "a plot shows one line at one time, or points over time. Give either --line, or --point with --frames.");
  }
}

// Parts of a line may be outside the data, but a point that the user has named may not.
void check_inside(const client::Snapshot& snapshot, const ProbeOptions& options) {
  const std::vector<client::Datum> arrays = probed_arrays(snapshot);
  if (arrays.empty()) throw base::Error("only a field or a mesh can be probed. Read a scalar with `steer get`.");
  for (const client::Datum& array : arrays) {
    for (std::size_t i = 0; array.is_owned && i < options.points.size(); ++i) {
      if ((*array.is_owned)[i] != 0) continue;
      throw base::Error("cannot probe {}: no rank has a cell of it at {}. Give a point inside it.", array.id,
                        base::quote(options.points[i]));
    }
  }
}

class Prober {
 public:
  Prober(const Invocation& invocation, const ProbeOptions& options, client::Selection selection)
      : invocation_(invocation),
        options_(options),
        selection_(std::move(selection)),
        job_(invocation.client_options()),
        description_(invocation.description_of(job_)),
        output_(selection_.probes, description_.data[description_.find_all(options.ids).at(0)].grid.axis_names,
                !options.line.empty(), options.is_a_series()) {
    if (options.saves(".csv")) csv_.emplace(options.file);
  }

  void take_one() { add(job_.get(options_.ids, selection_), {}); }

  // Ctrl-C, a lost terminal and the end of the job end a series, which is then saved.
  void take_series(const client::Schedule& schedule, std::uint64_t most_frames) {
    const std::vector<std::string> times = recorder::missing_times(description_, options_.ids);
    std::vector<std::string> ids = options_.ids;
    ids.insert(ids.end(), times.begin(), times.end());
    const auto as_interruption = [](int) { std::raise(SIGTERM); };
    if (std::signal(SIGHUP, as_interruption) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);
    client::Subscription frames = job_.subscribe(ids, schedule, selection_);
    try {
      for (std::optional<client::Snapshot> next; count_ != most_frames && !was_interrupted() && (next = frames.next());)
        add(std::move(*next), times);
    } catch (const client::Error& failure) {
      if (count_ == 0) throw;
      if (!was_interrupted()) failure_ = failure;
    }
    if (count_ == 0)
      throw base::Error("the job's loop ended before the first frame. Start it with STEER_START=paused.");
    if (frames.dropped() != 0)
      complain(counted(frames.dropped(), "turn") + " had no frame, to keep the job's pace. --lossless takes them all.");
  }

  int finish() {
    if (csv_) csv_->commit();
    if (options_.saves(".png")) output_.save_plot(kept_, options_.file);
    if (invocation_.json) {
      print_json(options_.is_a_series() ? json_ : json_.front());
    } else if (!options_.file.empty()) {
      print("saved as " + options_.file);
    }
    if (failure_) complain(failure_->what());
    return failure_ ? 1 : 0;
  }

 private:
  void add(client::Snapshot snapshot, const std::vector<std::string>& times) {
    check_inside(snapshot, options_);
    recorder::RecordedFrame frame = recorder::frame_of(std::move(snapshot), description_, job_.info().name);
    std::erase_if(frame.snapshot.data, [&](const auto& datum) { return std::ranges::count(times, datum.id) != 0; });
    if (csv_) {
      std::vector<Row> rows = output_.rows(frame, true);
      if (count_ == 0) rows.insert(rows.begin(), client::transformed(output_.headings(frame), csv_heading));
      for (const Row& row : rows) csv_->write(base::join(row, ",") + "\n");
    }
    if (invocation_.json) json_.push_back(output_.to_json(frame));
    if (!invocation_.json && !options_.is_a_series()) print("probed at " + frame.snapshot.moment.place);
    if (!invocation_.json && options_.file.empty()) show(frame);
    if (options_.saves(".png")) kept_.push_back(std::move(frame));
    ++count_;
  }

  // The rows of a series come one after another, so its columns have a fixed width.
  void show(const recorder::RecordedFrame& frame) const {
    constexpr std::size_t widest_number = 15;
    std::vector<Row> rows = output_.rows(frame, false);
    rows.insert(rows.begin(), output_.headings(frame));
    if (options_.is_a_series()) rows.emplace_back(rows.front().size(), std::string(widest_number, ' '));
    const std::vector<std::string> lines = tabulate(rows);
    for (std::size_t i = count_ == 0 ? 0 : 1; i <= selection_.probes.size(); ++i) print("  " + lines[i]);
    std::fflush(stdout);
  }

  const Invocation& invocation_;
  const ProbeOptions& options_;
  client::Selection selection_;
  client::Job job_;
  schema::Description description_;
  ProbeOutput output_;
  std::optional<OutputFile> csv_;
  Json json_ = Json::array();
  std::vector<recorder::RecordedFrame> kept_;
  std::uint64_t count_ = 0;
  std::optional<client::Error> failure_;
};

int probe(const Invocation& invocation, const ProbeOptions& options) {
  check_probe_options(options);
  client::Selection selection = invocation.selection();
  selection.probes = parse_probes(options.points, options.line, options.samples);
  const std::uint64_t every = options.every.empty() ? 1 : parse_whole("--every", options.every, 1, UINT64_MAX);
  const std::uint64_t frames =
      options.frames.empty() ? UINT64_MAX : parse_whole("--frames", options.frames, 1, UINT64_MAX);
  Prober prober(invocation, options, std::move(selection));
  options.is_a_series() ? prober.take_series({.every = every, .lossless = options.lossless}, frames)
                        : prober.take_one();
  return prober.finish();
}

}  // namespace

void add_probe_command(CommandLine& line) {
  const auto options = std::make_shared<ProbeOptions>();
  CLI::App& parser = line.add("probe", "Read values at points or along a line, once or over time",
                              "probe temperature --line 0,0:1,1 -o profile.png",
                              [&line, options] { return probe(line.invocation, *options); });
  parser.add_option("ID", options->ids, "Fields or meshes")->required();
  CLI::Option* point = parser.add_option("--point", options->points, "A position in space. May be repeated")
                           ->type_name("0.5,0.2")
                           ->allow_extra_args(false);
  CLI::Option* ends =
      parser.add_option("--line", options->line, "From one position to another")->type_name("0,0:1,1")->excludes(point);
  parser.add_option("--samples", options->samples, "Along the line, with both ends. Default: 100")
      ->type_name("N")
      ->needs(ends);
  parser.add_option("-o,--output", options->file, "Save it as .csv, or a plot as .png")->type_name("FILE");
  parser.add_option("--every", options->every, "Take a series, in the turns that are multiples of this")
      ->type_name("K");
  parser.add_option("--frames", options->frames, "End the series after this many. Default: at Ctrl-C")->type_name("N");
  parser.add_flag("--lossless", options->lossless, "Make the job wait, so that the series has every turn");
  parser.add_option("--columns", line.invocation.columns, "Of a mesh. Default: all")->type_name("A,B");
  line.invocation.add_point_option(parser);
  line.invocation.add_definition_option(parser);
}

}  // namespace steer::cli
