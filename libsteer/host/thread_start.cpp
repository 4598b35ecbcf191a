#include "libsteer/host/thread_start.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <mutex>
#include <thread>

#include "libsteer/host/limits.hpp"

namespace steer::runtime {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t mebibyte = std::size_t{1} << 20;
constexpr std::size_t least_stack = 2 * mebibyte;
constexpr std::size_t usual_stack = 8 * mebibyte;
constexpr std::size_t many_threads = 1024;  // more than other processes start while one holds the guard

std::recursive_mutex mutex;
int depth = 0;
int machine_lock = -1;

// Every process of a namespace opens the same file by this name, and no file system is involved. The holder may be
// stopped, so the wait is short, and the caller then goes on without the lock.
int lock_the_machine(bool is_shared) {
  constexpr std::chrono::microseconds longest_pause = 20ms;
  const int file = open("/proc/self/ns/user", O_RDONLY | O_CLOEXEC);
  const auto deadline = std::chrono::steady_clock::now() + 2s;
  auto pause = 500us;  // it grows, so that many waiting processes leave the holder time to run
  while (file >= 0 && flock(file, (is_shared ? LOCK_SH : LOCK_EX) | LOCK_NB) != 0 && errno == EWOULDBLOCK &&
         std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(pause);
    pause = std::min(2 * pause, longest_pause);
  }
  return file;
}

void unlock_the_machine(int file) {
  if (file < 0) return;
  flock(file, LOCK_UN);  // a forked child may have the descriptor too
  close(file);
}

// glibc puts the thread-local data inside each stack, and only this call tells its size. Other C libraries add the data
// to the stack's size.
std::size_t thread_local_bytes(const pthread_attr_t& attributes) {
  static const auto least_of =
      reinterpret_cast<std::size_t (*)(const pthread_attr_t*)>(dlsym(RTLD_DEFAULT, "__pthread_get_minstack"));
  return least_of == nullptr ? 0 : (least_of(&attributes) + mebibyte - 1) / mebibyte * mebibyte;
}

std::size_t stack_for(ThreadStart::For purpose, const pthread_attr_t& defaults) {
  std::size_t bytes = 0;
  pthread_attr_getstacksize(&defaults, &bytes);
  const std::size_t taken = thread_local_bytes(defaults);
  bytes = std::max(bytes, taken + least_stack);
  return purpose == ThreadStart::For::library ? std::min(bytes, taken + usual_stack) : bytes;
}

}  // namespace

ThreadStart::ThreadStart(For purpose) {
  std::unique_lock lock(mutex);
  if (depth == 0) machine_lock = lock_the_machine(purpose == For::library && has_room_for_threads(many_threads));
  ++depth;
  lock.release();  // NOLINT(bugprone-unused-return-value): the destructor unlocks
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, purpose == For::library ? &all : nullptr, &signals_);

  pthread_attr_t own;
  if (pthread_getattr_default_np(&own) != 0) return;
  has_defaults_ = pthread_getattr_default_np(&defaults_) == 0;
  pthread_attr_setstacksize(&own, stack_for(purpose, own));
  pthread_attr_setdetachstate(&own, PTHREAD_CREATE_JOINABLE);
  if (has_defaults_) pthread_setattr_default_np(&own);
  pthread_attr_destroy(&own);
}

ThreadStart::~ThreadStart() {
  if (has_defaults_) {
    pthread_setattr_default_np(&defaults_);
    pthread_attr_destroy(&defaults_);
  }
  if (--depth == 0) unlock_the_machine(machine_lock);
  mutex.unlock();
  pthread_sigmask(SIG_SETMASK, &signals_, nullptr);
}

std::size_t stack_bytes(ThreadStart::For purpose) {
  pthread_attr_t defaults;
  if (pthread_getattr_default_np(&defaults) != 0) return usual_stack;
  const std::size_t bytes = stack_for(purpose, defaults);
  pthread_attr_destroy(&defaults);
  return bytes;
}

}  // namespace steer::runtime
