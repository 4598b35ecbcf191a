// The options of every command, Ctrl-C, and the way in which a program reports and exits. For the main thread.
#pragma once

#include <functional>
#include <stdexcept>
#include <steer/client.hpp>
#include <string>
#include <vector>

#include "base/error.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace steer::schema {
struct Description;
}

namespace steer::cli {

// Ends the program with status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  template <typename First, typename... Rest>
  UsageError(fmt::format_string<const First&, const Rest&...> pattern, const First& first, const Rest&... rest)
      : std::runtime_error(base::format(pattern, first, rest...)) {}
};

struct Invocation {
  std::string job;
  std::string timeout;
  bool wait = false;
  bool json = false;
  std::string region;
  std::string stride;
  std::string type;
  std::string columns;
  std::string box;
  std::string at;
  std::vector<std::string> definitions;
  std::vector<std::string> planes;
  std::vector<std::string> levels;
  bool surface = false;
  bool incoherent = false;
  std::string rank;
  std::string when;
  std::string every;
  std::string turn;
  std::string duration;
  std::string note;
  bool no_journal = false;
  bool all = false;
  std::string members;

  void add_job_options(CLI::App& command);
  void add_ensemble_options(CLI::App& command);
  void add_json_option(CLI::App& command);
  void add_selection_options(CLI::App& command);
  void add_point_option(CLI::App& command);
  void add_column_options(CLI::App& command);
  void add_definition_option(CLI::App& command);
  void add_cut_options(CLI::App& command);
  void add_incoherent_options(CLI::App& command);
  void add_trigger_options(CLI::App& command);

  // These throw a UsageError. Once `client_options` has been called, Ctrl-C cancels the pending request.
  client::Options client_options() const;
  client::Selection selection() const;
  client::Terms terms() const;
  // It has the derived data, also that of --let.
  schema::Description description_of(client::Job& from) const;
  // Takes a snapshot, which is coherent unless --incoherent is given.
  client::Snapshot take(client::Job& from, const std::vector<std::string>& ids) const;
};

// Returns `name`, or STEER_JOB if `name` is empty.
std::string job_or_default(const std::string& name);
double parse_number(const std::string& option, std::string_view text);
client::Selection::Interval parse_interval(const std::string& option, std::string_view text);
// The positions that --point and --line name. `samples` may be empty.
std::vector<client::Position> parse_probes(const std::vector<std::string>& points, const std::string& line,
                                           const std::string& samples);
double parse_seconds(const std::string& option, const std::string& text);
// Parses a duration above 0, such as "90" or "10m".
client::Seconds parse_length(const std::string& option, const std::string& text);
std::uint64_t parse_whole(const std::string& option, const std::string& text, std::uint64_t least, std::uint64_t most);
bool was_interrupted();

// Parses the arguments, runs `command`, prints any exception, and returns the exit status.
int run_program(CLI::App& app, int argc, char** argv, const std::function<int()>& command);

// `print` writes a line to standard output, and `complain` to standard error. Both escape control characters.
void print(std::string_view line);
void complain(std::string_view message);

}  // namespace steer::cli
