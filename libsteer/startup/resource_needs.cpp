#include "libsteer/startup/resource_needs.hpp"

#include "libsteer/host/thread_reserve.hpp"

namespace steer::runtime {
namespace {

// Each socket has a descriptor that wakes it, a monitor is two sockets, and a thread of ZeroMQ has two descriptors.
constexpr std::size_t of_a_monitored_socket = 4;  // with its port or its connection
constexpr std::size_t temporary = 2;              // the lock of ThreadStart, and a file or the list of interfaces
constexpr ResourceNeeds of_steering{1, 1};
constexpr ResourceNeeds of_a_client{0, 6};

}  // namespace

ResourceNeeds needs_of_links(const agreement::TreePosition& position) {
  constexpr std::size_t of_context_and_authenticator = 2;
  const std::size_t threads = extra_threads_of_a_context + 1;
  const std::size_t sockets = position.rank == 0 ? 1 : 2;
  return {threads, of_context_and_authenticator + 2 * threads + sockets * of_a_monitored_socket +
                       position.subtrees.size() + temporary};
}

ResourceNeeds needs_of_root() {
  constexpr std::size_t proxy_and_file_threads = 2;
  constexpr std::size_t of_those_threads = 3;
  constexpr std::size_t journals_and_contact_file = 3;
  constexpr std::size_t of_the_input_audit = 1;
  return {proxy_and_file_threads,
          of_those_threads + journals_and_contact_file + of_a_monitored_socket + of_the_input_audit + temporary};
}

ResourceNeeds needs_of_process(const agreement::TreePosition& position) {
  return needs_of_links(position) + (position.rank == 0 ? needs_of_root() : ResourceNeeds{}) + of_steering +
         of_a_client;
}

}  // namespace steer::runtime
