// Passes on the output of the launcher's children in whole lines, and writes their logs. For the main thread.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "base/files.hpp"

namespace steer::launcher {

void write_line(int descriptor, const std::string& line);
// Writes a message of the launcher itself to standard error.
void tell(const std::string& message);

class Output {
 public:
  Output(base::Path folder, bool labels, bool spares_output);

  // Takes the pipes of a child. A child with no name has no log. `hosted` are the components that share the process:
  // a line of steer_log that names one of them goes to the log of that component.
  void add(int pid, base::Descriptor output, base::Descriptor errors, const std::string& name,
           std::set<std::string> hosted = {});
  // The descriptor is readable when there is output to pass on.
  int descriptor() const { return poller_.number(); }
  void pass_on();
  // Passes on all that an exited child has written, and returns its last lines on standard error.
  std::vector<std::string> drain(int pid);
  base::Path log_of(const std::string& name) const;

 private:
  struct Stream {
    base::Descriptor pipe;
    int onward = 0;
    std::string name;
    std::set<std::string> hosted;
    std::string partial;
    std::deque<std::string> last_lines;
  };

  bool read_some(Stream& stream);
  void emit(Stream& stream, std::string_view lines);
  void log(const std::string& name, std::string_view text);

  base::Path folder_;
  bool labels_;
  bool spares_output_;
  base::Descriptor poller_;
  std::map<std::pair<int, int>, Stream> streams_;  // by pid and `onward`
  bool has_told_of_a_log_ = false;
};

}  // namespace steer::launcher
