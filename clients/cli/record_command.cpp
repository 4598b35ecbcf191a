// `steer record`: saves the frames of a subscription in a folder.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <future>
#include <thread>

#include "base/clock.hpp"
#include "base/text.hpp"
#include "clients/cli/command_line.hpp"
#include "clients/cli/formats/formats.hpp"
#include "clients/cli/program/json.hpp"
#include "clients/cli/program/table.hpp"
#include "clients/recorder/folder.hpp"
#include "xml-schema/description.hpp"

namespace steer::cli {
namespace {

struct RecordOptions {
  std::vector<std::string> ids;
  std::string folder;
  std::optional<std::string> every;
  std::optional<std::string> frames;
  bool lossless = false;
  bool compress = false;
  bool append = false;
  bool replace = false;
};

#ifdef STEER_HAS_HDF5

using namespace std::chrono_literals;
using base::Clock;

std::optional<std::uint64_t> parse_positive(const char* option, const std::optional<std::string>& text) {
  return text ? std::optional(parse_whole(option, *text, 1, UINT64_MAX)) : std::nullopt;
}

// Refuses only the known extensions of files, since names of folders often have dots, as in run.2 or dt0.5.
void check_folder_name(const std::string& folder) {
  constexpr std::array extensions{".csv", ".dat", ".gif", ".h5",   ".hdf",  ".hdf5", ".jpg", ".json", ".mp4",    ".nc",
                                  ".npy", ".npz", ".png", ".pvd",  ".tsv",  ".txt",  ".vti", ".vtk",  ".vtkhdf", ".vtp",
                                  ".vtr", ".vts", ".vtu", ".xdmf", ".xlsx", ".xmf",  ".xml", ".zip"};
  if (folder.empty()) throw UsageError("-o cannot be empty. Name a folder.");
  const std::filesystem::path path(folder);
  std::error_code ignored;
  if (std::ranges::count(extensions, base::lower(path.extension().string())) == 0 || is_directory(path, ignored))
    return;
  throw UsageError(
      "a recording is a folder of HDF5 files, and {} is the name of a file. Name a folder, as in `-o {}`, or end "
      "this name with a slash. `steer get -o` saves one snapshot as a file.",
      base::quote(folder), base::shell_word(std::filesystem::path(path).replace_extension().string()));
}

// Shows progress on standard error after the first second. A terminal gets one line that changes, and a file gets a new
// line every ten seconds.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  bool is_due() const { return Clock::now() >= due_; }
  void show(const std::string& text) {
    due_ = Clock::now() + (in_terminal_ ? 250ms : 10s);
    if (!in_terminal_) return complain(text);
    // Wrapping is switched off, so that a narrow terminal does not scroll.
    std::fputs(base::format("\r\033[K\033[?7l{}\033[?7h", base::printable(text)).c_str(), stderr);
    showing_ = true;
  }
  void clear() {
    if (std::exchange(showing_, false)) std::fputs("\r\033[K", stderr);
  }

 private:
  bool in_terminal_ = isatty(STDERR_FILENO) != 0;
  bool showing_ = false;
  Clock::time_point due_ = Clock::now() + 1s;
};

// Another thread writes each frame while the next is fetched, and the folder's own thread syncs it.
class Recorder {
 public:
  Recorder(const RecordOptions& arguments, recorder::Folder& folder, std::uint64_t every,
           std::optional<std::uint64_t> limit)
      : arguments_(arguments), folder_(folder), every_(every), limit_(limit) {}

  // A failure is thrown only after the current frame is on the disk.
  void run(client::Options options, const Invocation& invocation) {
    options.interrupted = [this] { return should_stop(); };
    options.on_wait = [this](const std::string& text) {
      progress_.clear();
      complain(text);
    };
    subscribe_timeout_ = std::min(subscribe_timeout_, options.timeout.value_or(subscribe_timeout_));
    std::exception_ptr failure;
    try {
      fetch(client::Job(options), invocation);
    } catch (const client::Error&) {
      if (!was_interrupted()) failure = std::current_exception();
    }
    finish_writing();
    writing_ = std::async(std::launch::async, [this] { folder_.finish(); });
    finish_writing();
    if (failure) std::rethrow_exception(failure);
  }

  std::uint64_t dropped() const { return dropped_; }

 private:
  // Retries, since a job limits its subscriptions, and keeps that of a killed recorder until the lease expires.
  client::Subscription subscribe(client::Job& job, const std::vector<std::string>& ids,
                                 const client::Selection& selection) {
    const Clock::time_point start = Clock::now();
    for (bool has_reported = false;; std::this_thread::sleep_for(100ms)) {
      try {
        return job.subscribe(ids, {.every = every_, .lossless = arguments_.lossless}, selection);
      } catch (const client::Busy&) {
        if (was_interrupted() || Clock::now() - start > subscribe_timeout_) throw;
        if (!std::exchange(has_reported, true)) complain("waiting for one of the job's subscriptions to end.");
      }
    }
  }

  void fetch(client::Job job, const Invocation& invocation) {
    const schema::Description description = invocation.description_of(job);
    const std::vector<std::string> times = recorder::missing_times(description, arguments_.ids);
    std::vector<std::string> ids = arguments_.ids;
    ids.insert(ids.end(), times.begin(), times.end());
    client::Subscription frames = subscribe(job, ids, invocation.selection());
    subscribed_ = true;
    const std::string launch = Json::parse(job.contact()).value("id", "");  // no other launch has this id
    for (std::uint64_t taken = 0; taken != limit_ && !should_stop(); ++taken) {
      std::optional<client::Snapshot> snapshot = frames.next();
      dropped_ = frames.dropped();
      if (!snapshot) return;
      recorder::RecordedFrame frame = recorder::frame_of(std::move(*snapshot), description, job.info().name);
      frame.launch = launch;
      std::erase_if(frame.snapshot.data, [&](const auto& datum) { return std::ranges::count(times, datum.id) != 0; });
      finish_writing();
      place_ = frame.snapshot.moment.place;
      writing_ = std::async(std::launch::async, [this, held = std::move(frame)]() mutable {
        folder_.add(recorder::RecordedFrame(std::move(held)));  // frees the frame's memory as soon as it is written
      });
    }
  }

  bool is_written(std::chrono::milliseconds timeout) {
    try {
      if (writing_.valid() && writing_.wait_for(timeout) == std::future_status::ready) writing_.get();
      folder_.check();
    } catch (const std::exception&) {
      write_failure_ = std::current_exception();
    }
    if (subscribed_ && progress_.is_due()) progress_.show(state());
    return !writing_.valid();
  }

  void finish_writing() {
    while (!is_written(100ms)) continue;
    if (write_failure_) std::rethrow_exception(write_failure_);
  }

  bool should_stop() {
    is_written(0ms);
    return was_interrupted() || write_failure_;
  }

  std::string state() const {
    if (place_.empty()) {
      return base::format("waiting for the first frame, at the top of {}. Ctrl-C stops.",
                          every_ == 1 ? "the next turn" : base::format("a turn that is a multiple of {}", every_));
    }
    return base::format("recorded {}{}, {:.1f} MB, {} dropped, at {}",
                        limit_ ? base::format("{} of ", folder_.frames()) : "",
                        counted(limit_.value_or(folder_.frames()), "frame"), static_cast<double>(folder_.bytes()) / 1e6,
                        dropped_, place_);
  }

  const RecordOptions& arguments_;
  recorder::Folder& folder_;
  std::uint64_t every_;
  std::optional<std::uint64_t> limit_;
  std::chrono::duration<double> subscribe_timeout_ = 15s;  // for a free subscription
  ProgressLine progress_;
  bool subscribed_ = false;
  std::string place_;
  std::uint64_t dropped_ = 0;
  std::exception_ptr write_failure_;
  std::future<void> writing_;
};

int record(const Invocation& invocation, const RecordOptions& arguments) {
  using Existing = recorder::Folder::Existing;
  const std::uint64_t every = parse_positive("--every", arguments.every).value_or(1);
  const std::optional<std::uint64_t> limit = parse_positive("--frames", arguments.frames);
  check_folder_name(arguments.folder);
  invocation.selection();  // a wrong option is reported before the folder is made
  const client::Options options = invocation.client_options();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on the size of files is then an error like any other

  const Existing existing = arguments.append    ? Existing::append
                            : arguments.replace ? Existing::replace
                                                : Existing::refuse;
  ProgressLine indexing;
  recorder::Folder folder(arguments.folder, existing, arguments.compress, [&](std::size_t done, std::size_t all) {
    if (indexing.is_due())
      indexing.show(base::format("indexed {} of the {} in the folder", done, counted(all, "frame")));
  });
  indexing.clear();
  std::uint64_t dropped = 0;
  try {
    Recorder recorder(arguments, folder, every, limit);
    recorder.run(options, invocation);
    dropped = recorder.dropped();
  } catch (const std::exception& failure) {
    try {
      folder.finish();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): only the first failure is reported
    }
    if (folder.frames() == 0) throw;
    throw base::Error("{} {} keeps the {} recorded so far.", failure.what(), base::quote(arguments.folder),
                      counted(folder.frames(), "frame"));
  }
  if (invocation.json) {
    print_json({{"frames", folder.frames()},
                {"dropped", dropped},
                {"bytes", folder.bytes()},
                {"superseded", folder.superseded()}});
    return 0;
  }
  print(base::format("recorded {} in {}, {:.1f} MB", counted(folder.frames(), "frame"), arguments.folder,
                     static_cast<double>(folder.bytes()) / 1e6));
  if (folder.superseded() != 0) {
    print(base::format(
        "the job has gone back to an earlier time, so the index has lost {} of the earlier run. The files stay.",
        counted(folder.superseded(), "frame")));
  }
  if (dropped != 0)
    print(base::format("dropped {}. Give a larger --every, or --lossless to make the job wait.",
                       counted(dropped, "frame")));
  return 0;
}

#else

int record(const Invocation& /*invocation*/, const RecordOptions& /*request*/) {
  require_hdf5();
  return 1;
}

#endif

}  // namespace

void add_record_command(CommandLine& line) {
  const auto arguments = std::make_shared<RecordOptions>();
  CLI::App& parser = line.add("record", "Record a time series in HDF5, with an index that ParaView opens",
                              "record temperature mean -o run --every 10 --frames 100",
                              [&line, arguments] { return record(line.invocation, *arguments); });
  parser.add_option("ID", arguments->ids, "Data or groups")->required();
  parser.add_option("-o,--output", arguments->folder, "The folder, which is made if need be")
      ->type_name("FOLDER")
      ->required();
  parser
      .add_option_function<std::string>(
          "--every", [arguments](const std::string& text) { arguments->every = text; },
          "A frame at each turn of the outermost loop that is a multiple of this. Default: 1")
      ->type_name("K");
  parser
      .add_option_function<std::string>(
          "--frames", [arguments](const std::string& text) { arguments->frames = text; },
          "Stop after this many. Default: at Ctrl-C, or when the loop ends")
      ->type_name("N");
  parser.add_flag("--lossless", arguments->lossless, "Make the job wait where a frame would be dropped");
  parser.add_flag("--compress", arguments->compress, "Deflate the values, with no loss");
  CLI::Option* append = parser.add_flag("--append", arguments->append, "Add to the recording that is in the folder");
  parser.add_flag("--replace", arguments->replace, "Delete the recording that is in the folder")->excludes(append);
  line.invocation.add_selection_options(parser);
  line.invocation.add_column_options(parser);
  line.invocation.add_definition_option(parser);
  line.invocation.add_cut_options(parser);
  parser.add_option("--type", line.invocation.type, "A narrower type, to which the ranks convert")
      ->type_name("float32");
}

}  // namespace steer::cli
