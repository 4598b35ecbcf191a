// How a process joins its model and leaves it: as one component, or with steer_host as many.
#pragma GCC visibility push(default)
#include <steer/ports.h>
#pragma GCC visibility pop

#include <pthread.h>

#include <condition_variable>
#include <future>

#include "libsteer/api/api_state.hpp"
#include "libsteer/coupling/coupling_thread.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/host/limits.hpp"
#include "libsteer/host/thread_start.hpp"
#include "libsteer/startup/component_config.hpp"
#include "libsteer/startup/settings.hpp"
#include "proxy/transport/cipher.hpp"

namespace steer::api {

using coupling::LocalComponent;

std::atomic<LocalComponent*> process_component = nullptr;

namespace {

using base::Error;

std::atomic<coupling::CouplingThread*> coupling_thread = nullptr;
std::atomic<bool> has_entered = false;  // a process joins a model only once

void watch_for_fork_and_exit() {
  pthread_atfork(nullptr, nullptr, [] {
    coupling_thread = nullptr;
    process_component = nullptr;
    has_hosted_threads = false;
  });
  transport::keep_cipher_until_exit();
  std::atexit([] {
    static coupling::CouplingThread* volatile abandoned = nullptr;  // other threads may still use it, so it is kept
    abandoned = coupling_thread.exchange(nullptr);
    coupling::CouplingThread* left = abandoned;
    if (left != nullptr && !has_hosted_threads && left->components().front()->try_to_leave()) left->finish();
  });
}

std::unique_ptr<coupling::CouplingThread> start_coupling_thread(int rank, int size) {
  const runtime::PlainArithmetic guard;
  has_entered = true;
  auto made = std::make_unique<coupling::CouplingThread>(runtime::read_component_config(), rank, size);
  watch_for_fork_and_exit();
  return made;
}

// Returns at the first failure, since the other components may wait for the failed one for ever.
int run_hosted_components(int (*run)(const char*, void*), void* user) {
  struct HostedThreads {
    std::mutex mutex;
    std::condition_variable changed;
    std::size_t running = 0;
    int result = 0;
  };
  const auto hosted = std::make_shared<HostedThreads>();
  const std::vector<LocalComponent*>& components = coupling_thread.load()->components();
  std::vector<std::thread> threads;
  hosted->running = components.size();
  std::promise<bool> all_have_a_thread;
  const std::shared_future<bool> may_run = all_have_a_thread.get_future();
  try {
    const runtime::ThreadStart guard(runtime::ThreadStart::For::component);
    for (LocalComponent* component : components) {
      if (components.size() > std::thread::hardware_concurrency()) component->never_spin();
      threads.emplace_back([=] {
        if (!may_run.get()) return;
        HostedThread own{component};
        this_hosted_thread() = &own;
        const int result = run(component->about().id, user);
        if (result == 0) steer_exit();
        if (result != 0)
          runtime::tell_user(
              base::format("the component {} has failed with status {}.", component->about().id, result));
        const std::lock_guard lock(hosted->mutex);
        if (hosted->result == 0) hosted->result = result;
        if (--hosted->running == 0 || result != 0) hosted->changed.notify_all();
      });
    }
  } catch (const std::system_error&) {
    const std::string limit = runtime::explain_failed_thread();
    all_have_a_thread.set_value(false);
    for (std::thread& thread : threads) thread.join();
    throw Error("{} components need a thread each, and {} could be started. {}", components.size(), threads.size(),
                limit);
  }
  all_have_a_thread.set_value(true);
  std::unique_lock lock(hosted->mutex);
  hosted->changed.wait(lock, [&] { return hosted->running == 0 || hosted->result != 0; });
  const int result = hosted->result;
  lock.unlock();
  for (std::thread& thread : threads) result == 0 ? thread.join() : thread.detach();
  return result;
}

}  // namespace

std::string explain_absence() {
  if (has_hosted_threads) return "this thread is not a component. Make the call on one that steer_host has started.";
  if (has_entered) return "the component has left its model, or its steer_init has failed. See that call's result.";
  if (!runtime::process_in_model().empty())
    return "the component has not joined its model. Call steer_init first, and unset STEER_DISABLE.";
  return "the program is not a component of a running model. Start it with `steer run MODEL`.";
}

std::string own_component_id() {
  if (const HostedThread* hosted = has_hosted_threads ? this_hosted_thread() : nullptr)
    return hosted->component->about().id;
  return has_entered ? "" : runtime::process_in_model();
}

void enter_model(int rank, int size) {
  std::unique_ptr<coupling::CouplingThread> made = start_coupling_thread(rank, size);
  LocalComponent* component = made->components().front();
  if (made->components().size() > 1)
    throw Error("{} components share this process. Let its main function call steer_host.", made->components().size());
  // A rank other than 0 that has no field port needs only its settings.
  if (rank != 0 && !component->has_fields()) {
    component->leave();
    made->finish();
  }
  process_component = component;
  coupling_thread = made.release();
}

void couple(runtime::Instance& instance) {
  LocalComponent* component = current_component();
  if (component == nullptr) return;
  instance.before_publishing([component](const schema::Datum& datum, const runtime::Publication& publication) {
    component->on_publish(datum, publication);
  });
  const auto locate = [&instance] {
    const auto [date, is_held] = instance.date_and_hold();
    return coupling::JobPosition{to_text(date), instance.description().graph.place_of(date), is_held};
  };
  component->follow(locate, [&instance](std::string what) { instance.note_wait(std::move(what)); });
}

void check_settings() {
  if (const LocalComponent* component = current_component()) component->tell_of_unused_settings();
}

void leave_model() {
  if (LocalComponent* component = current_component()) component->leave();
}

void finish_model() {
  if (process_component.exchange(nullptr) == nullptr) return;
  if (const std::unique_ptr<coupling::CouplingThread> left(coupling_thread.exchange(nullptr)); left) left->finish();
}

}  // namespace steer::api

using namespace steer::api;

int steer_host(int (*component)(const char* id, void* user), void* user) {
  const ErrnoKept kept;
  try {
    if (component == nullptr || has_entered)
      throw Error("give it a function, and call it once, in place of steer_init.");
    if (steer::runtime::process_in_model().empty() || steer::runtime::is_disabled())
      throw Error("{}", explain_absence());
    coupling_thread = start_coupling_thread(0, 1).release();
    has_hosted_threads = true;
    if (const int result = run_hosted_components(component, user); result != 0) return result;
    std::unique_ptr<steer::coupling::CouplingThread>(coupling_thread.exchange(nullptr))->finish();
    return 0;
  } catch (const std::exception& failure) {
    steer::runtime::tell_user("steer_host has failed.", failure.what());
    return fail(STEER_ERROR_NO_MODEL, failure.what());
  }
}
