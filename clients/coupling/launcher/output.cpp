#include "clients/coupling/launcher/output.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "base/child_process.hpp"
#include "base/text.hpp"

namespace steer::launcher {
namespace {

constexpr std::size_t longest_line = 64 << 10;
constexpr std::size_t lines_kept = 3;

// If the reader has gone, the text is dropped and the run continues. The logs still get all output.
void write_text(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(descriptor, text.data(), text.size());
    if (pollfd room{descriptor, POLLOUT}; written < 0 && errno == EAGAIN) poll(&room, 1, -1);
    if (written < 0 && errno != EAGAIN && errno != EINTR) return;
    text.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
}

}  // namespace

void write_line(int descriptor, const std::string& line) {
  write_text(descriptor, line + "\n");
}

void tell(const std::string& message) {
  write_line(STDERR_FILENO, "steer: " + base::printable(message));
}

Output::Output(base::Path folder, bool labels, bool spares_output)
    : folder_(std::move(folder)),
      labels_(labels),
      spares_output_(spares_output),
      poller_(epoll_create1(EPOLL_CLOEXEC)) {}

base::Path Output::log_of(const std::string& name) const {
  return folder_ / (base::file_name_for(name) + ".log");
}

void Output::add(int pid, base::Descriptor output, base::Descriptor errors, const std::string& name,
                 std::set<std::string> hosted) {
  for (const int onward : {STDOUT_FILENO, STDERR_FILENO}) {
    base::Descriptor& pipe = onward == STDOUT_FILENO ? output : errors;
    if (!pipe) continue;
    Stream& stream = streams_[{pid, onward}] = {std::move(pipe), onward, name};
    epoll_event event{EPOLLIN, {.ptr = &stream}};
    epoll_ctl(poller_.number(), EPOLL_CTL_ADD, stream.pipe.number(), &event);
    if (onward == STDERR_FILENO) stream.hosted.swap(hosted);
  }
}

void Output::pass_on() {
  std::array<epoll_event, 64> events{};
  const int count = epoll_wait(poller_.number(), events.data(), events.size(), 0);
  for (int i = 0; i < count; ++i) read_some(*static_cast<Stream*>(events.at(i).data.ptr));
}

// A progress bar's carriage return ends a line too.
bool Output::read_some(Stream& stream) {
  const bool has_read = base::read_pipe(stream.pipe, stream.partial, 0);
  const bool must_end = !stream.pipe || stream.partial.size() >= 2 * longest_line;
  const std::size_t whole = must_end ? stream.partial.size() : stream.partial.find_last_of("\r\n") + 1;
  emit(stream, std::string_view(stream.partial).substr(0, whole));
  stream.partial.erase(0, whole);
  return has_read;
}

void Output::emit(Stream& stream, std::string_view lines) {
  std::string labelled;
  std::string own;
  for (std::string_view rest = lines; !rest.empty();) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    rest.remove_prefix(line.size());
    const auto component = line.starts_with('[')
                               ? stream.hosted.find(std::string(line.substr(1, line.find(" at ") - 1)))
                               : stream.hosted.end();
    component == stream.hosted.end() ? void(own += line) : log(*component, line);
    if (labels_) labelled.append(stream.name).append(stream.name.empty() ? "" : ": ").append(line);
    if (stream.onward != STDERR_FILENO || base::trim(line).empty()) continue;
    stream.last_lines.emplace_back(base::trim(line).substr(0, 500));
    if (stream.last_lines.size() > lines_kept) stream.last_lines.pop_front();
  }
  write_text(spares_output_ ? STDERR_FILENO : stream.onward, labels_ ? labelled : lines);
  if (!stream.name.empty() && !own.empty()) log(stream.name, own);
}

void Output::log(const std::string& name, std::string_view text) {
  const base::Path path = log_of(name);
  const base::Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  if ((file && write_all(file, text)) || std::exchange(has_told_of_a_log_, true)) return;
  tell(base::format("cannot write {}: {}. The run goes on, and its logs are not whole.", base::quote(path.string()),
                    base::system_message(errno)));
}

// A pipe stays open while the child's own children hold it, and their output is passed on later.
std::vector<std::string> Output::drain(int pid) {
  constexpr int most_reads = 32;  // more than a pipe holds
  std::vector<std::string> last_lines;
  for (const int onward : {STDOUT_FILENO, STDERR_FILENO}) {
    const auto found = streams_.find({pid, onward});
    if (found == streams_.end()) continue;
    Stream& stream = found->second;
    for (int reads = 0; reads < most_reads && read_some(stream);) ++reads;
    emit(stream, std::exchange(stream.partial, ""));
    last_lines.assign(stream.last_lines.begin(), stream.last_lines.end());
    if (!stream.pipe) streams_.erase(found);
  }
  return last_lines;
}

}  // namespace steer::launcher
