// The output of the launcher's children: passed on in whole lines, and kept in each component's log. For the main
// thread.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "clients/coupling/launcher/child.hpp"

namespace steer::launcher {

void write_line(int descriptor, const std::string& line);
// To standard error, as the launcher's own.
void tell(const std::string& message);

class Output {
 public:
  Output(base::Path folder, bool labels, bool spares_output);

  // With no name it has no log. Lines of steer_log go to the log of the guest that they name.
  void add(Child& child, const std::string& name, std::set<std::string> guests = {});
  // It is readable when there is something to pass on.
  int descriptor() const { return poller_.number(); }
  void pass_on();
  // Of a child that has exited: passes on all that it has written, and returns its last lines of errors.
  std::vector<std::string> drain(int pid);
  base::Path log_of(const std::string& name) const;

 private:
  struct Stream {
    base::Descriptor pipe;
    int pid = 0;
    int onward = 0;
    std::string name;
    std::set<std::string> guests;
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
  std::map<std::pair<int, int>, Stream> streams_;  // by pid, and where it goes on to
  bool has_told_of_a_log_ = false;
};

}  // namespace steer::launcher
