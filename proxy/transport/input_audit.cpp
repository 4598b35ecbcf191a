#include "proxy/transport/input_audit.hpp"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "base/text.hpp"

namespace steer::transport {
namespace {

constexpr auto between_audits = std::chrono::milliseconds(10);
constexpr std::int64_t most_held_of_one = 2 * protocol::largest_call;
constexpr std::int64_t most_held = std::int64_t{32} << 20;
constexpr std::int64_t most_overhead_of_a_frame = 42;  // ZeroMQ RFCs 23 and 26

std::int64_t bytes_read_from(int connection) {
  tcp_info info{};
  socklen_t size = sizeof info;
  int unread = 0;
  if (getsockopt(connection, IPPROTO_TCP, TCP_INFO, &info, &size) != 0 || ioctl(connection, FIONREAD, &unread) != 0)
    return 0;
  return static_cast<std::int64_t>(info.tcpi_bytes_received) - unread;
}

// ZeroMQ may have closed the descriptor, and another thread may have its number now. That file is then watched until
// the closing is reported, which does it no harm. The thread sanitizer would report the C library's call as a race.
void change_watch(const base::Descriptor& changes, int operation, int connection, epoll_event* wanted) {
  syscall(SYS_epoll_ctl, changes.number(), operation, connection, wanted);
}

bool is_writable(int connection) {
  pollfd item{connection, POLLOUT, 0};
  return poll(&item, 1, 0) != 0;
}

}  // namespace

InputAudit::InputAudit() : changes_(epoll_create1(EPOLL_CLOEXEC)) {
  if (!changes_) throw base::Error("cannot open a descriptor: {}. Raise `ulimit -n`.", base::system_message(errno));
}

// Epoll drops the event of an arrival if ZeroMQ has read the bytes by then, unless the socket is still ready for
// something. So it waits for both directions, and a connection that is not writable stays active.
void InputAudit::watch(int connection) {
  forget(connection);
  epoll_event wanted{EPOLLIN | EPOLLOUT | EPOLLET, {.fd = connection}};
  change_watch(changes_, EPOLL_CTL_ADD, connection, &wanted);
  accounts_[connection];
}

void InputAudit::forget(int connection) {
  const auto account = accounts_.extract(connection);
  if (!account) return;
  change_watch(changes_, EPOLL_CTL_DEL, connection, nullptr);
  held_ -= account.mapped().held;
  active_.erase(connection);
  if (accounts_.empty()) due_.reset();
}

void InputAudit::on_delivered(int connection, std::size_t bytes) {
  const auto account = accounts_.find(connection);
  if (account == accounts_.end()) return;
  const std::int64_t counted = static_cast<std::int64_t>(bytes) + most_overhead_of_a_frame;
  const std::int64_t freed = std::min(account->second.held, counted);
  account->second = {account->second.delivered + counted, account->second.held - freed};
  held_ -= freed;
}

void InputAudit::add_poll_items(std::vector<zmq::pollitem_t>& items) const {
  if (!due_ && !accounts_.empty()) items.push_back(poll_item());
}

void InputAudit::find_active() {
  std::vector<epoll_event> events(accounts_.size() + 1);
  events.resize(std::max(epoll_wait(changes_.number(), events.data(), static_cast<int>(events.size()), 0), 0));
  for (const epoll_event event : events) {
    if (const int connection = event.data.fd; accounts_.contains(connection)) active_.insert(connection);
  }
}

std::vector<int> InputAudit::run(const ReadyItems& ready, base::Clock::time_point now) {
  if (!due_ && ready.has(poll_item())) due_ = now + between_audits;
  if (!due_ || now < *due_) return {};
  find_active();
  due_ = active_.empty() ? base::Deadline() : now + between_audits;
  std::vector<int> too_large;
  for (const int connection : std::exchange(active_, {})) {
    auto& [delivered, held] = accounts_.at(connection);
    const std::int64_t read = bytes_read_from(connection);
    delivered = std::min(delivered, read);  // so that no connection saves up the overhead that it has not used
    held_ -= held;
    held = read - delivered;
    held_ += held;
    if (!is_writable(connection)) active_.insert(connection);
    if (held > most_held_of_one) too_large.push_back(connection);
  }
  for (const int connection : too_large) forget(connection);
  while (held_ > most_held) {
    too_large.push_back(
        std::ranges::max_element(accounts_, {}, [](const auto& one) { return one.second.held; })->first);
    forget(too_large.back());
  }
  return too_large;
}

}  // namespace steer::transport
