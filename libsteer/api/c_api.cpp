// The C API. No exception crosses it, and it leaves errno as it was.
#pragma GCC visibility push(default)
#include <steer/outline.h>
#include <steer/steer.h>
#pragma GCC visibility pop

#include <pthread.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "libsteer/api/api_state.hpp"
#include "libsteer/host/host_guards.hpp"
#include "libsteer/startup/settings.hpp"
#include "libsteer/startup/startup.hpp"
#include "proxy/transport/cipher.hpp"

namespace {

using namespace steer::api;
using steer::base::Error;
using steer::runtime::Annotation;
using steer::runtime::Instance;
using steer::runtime::number_of;
using steer::runtime::Publication;
using steer::schema::Datum;

thread_local std::array<char, 4096> last_error{};
thread_local HostedThread* hosted = nullptr;
thread_local std::array<char, 128> early_call{};  // the first publishing call that came before steer_init
std::atomic<bool> has_tried_to_start = false;

std::atomic<Instance*>& instance_slot() {
  return has_hosted_threads && hosted != nullptr ? hosted->instance : process_instance;
}

int report_mismatch(Instance& instance, int code, const char* message) noexcept {
  try {
    instance.on_mismatch(message);
  } catch (const std::exception&) {
    steer::runtime::tell_user(message);
  }
  return fail(code, message);
}

template <typename Work>
int on_instance(Work work) noexcept {
  Instance* instance = current();
  if (instance == nullptr) return 0;
  const ErrnoKept kept;
  try {
    work(*instance);
    return 0;
  } catch (const Error& mismatch) {
    return report_mismatch(*instance, STEER_ERROR_MISFIT, mismatch.what());
  } catch (const std::exception& failure) {
    return report_mismatch(*instance, STEER_ERROR_INTERNAL, failure.what());
  }
}

// Remembers the first call that comes before steer_init, which has no effect, so that steer_init can warn of it.
template <typename Work>
int set_up(const char* call, const char* id, Work work) noexcept {
  if (current() == nullptr && !has_tried_to_start && early_call.front() == '\0') {
    const ErrnoKept kept;
    std::snprintf(early_call.data(), early_call.size(), id == nullptr ? "%s" : "%s(\"%s\")", call, id);
  }
  return on_instance(work);
}

template <typename Describe>
int publish(const char* call, const char* id, Describe describe) noexcept {
  return set_up(call, id, [&](Instance& instance) { instance.publish(call, id, std::ref(describe)); });
}

[[gnu::cold, gnu::noinline]] int annotate_slowly(Instance::PassResult result, Annotation call,
                                                 const char* id) noexcept {
  return on_instance([&](Instance& instance) { instance.finish(result, call, id); });
}

[[gnu::always_inline]] inline int annotate(Annotation call, const char* id) noexcept {
  Instance* instance = current();
  if (instance == nullptr) return 0;
  const Instance::PassResult result = instance->pass(call, id);
  return result == Instance::PassResult::free ? 0 : annotate_slowly(result, call, id);
}

void watch_for_fork_and_exit() {
  // A forked child has none of the threads, so for it there is no job.
  pthread_atfork(nullptr, nullptr, [] { process_instance = nullptr; });
  steer::transport::keep_cipher_until_exit();
  std::atexit([] {
    static Instance* volatile abandoned = nullptr;  // other threads may still use it, so it is kept
    abandoned = process_instance.exchange(nullptr);
    if (Instance* instance = abandoned) instance->abandon();
  });
}

steer::runtime::Membership& membership() {
  static auto* const kept = new steer::runtime::Membership;  // never destroyed, like the instance
  return *kept;
}

int join(const char* call, std::string steer::runtime::Membership::* part, const char* name) noexcept {
  if (current() != nullptr)
    return on_instance([&](Instance&) { throw Error("{} was called during a job. Call it before steer_init.", call); });
  const ErrnoKept kept;
  try {
    membership().*part = name == nullptr ? "" : name;
    return 0;
  } catch (const std::exception& failure) {
    return fail(STEER_ERROR_INTERNAL, failure.what());
  }
}

// A component with no job would have no settings and would compute something else, so it leaves the model.
void give_up_model() noexcept {
  try {
    leave_model();
    finish_model();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): its launcher tells its peers
  }
}

int fail_to_start(const char* why, bool is_reported_elsewhere) noexcept {
  give_up_model();
  if (steer::runtime::must_continue_a_run()) steer::runtime::exit_as_not_continued(why);
  bool is_strict = false;
  try {
    is_strict = steer::runtime::is_strict();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): a value that makes no sense asks for no abort
  }
  // Under STEER_STRICT every process prints the reason, since its abort may kill the process that would print it.
  if (is_strict || !is_reported_elsewhere)
    steer::runtime::tell_user(
        is_strict ? "the job cannot be steered." : "the job cannot be steered, and runs on without.", why);
  if (is_strict) steer::runtime::abort_as_strict();
  return fail(STEER_ERROR_INIT, why);
}

int init(const char* description, int rank, int size, const steer_collectives* collectives) noexcept {
  if (current() != nullptr) {
    return on_instance([](Instance&) { throw Error("steer_init was called during a job. Call steer_exit first."); });
  }
  const ErrnoKept kept;
  const steer::runtime::PlainArithmetic guard;
  has_tried_to_start = true;
  // The components of one process start one at a time, or one could take descriptors that another has counted as free.
  // A job of several ranks waits for other processes, so it must not hold the lock.
  static std::mutex one_at_a_time;
  const auto lock = has_hosted_threads && size == 1 ? std::unique_lock(one_at_a_time) : std::unique_lock<std::mutex>();
  try {
    steer::runtime::Membership own = membership();
    own.component = own_component_id();
    if (!own.component.empty() && !has_hosted_threads) own.enter_model = [&] { enter_model(rank, size); };
    std::unique_ptr<Instance> instance = steer::runtime::start(description, rank, size, collectives, own);
    static std::once_flag once;
    if (instance) std::call_once(once, watch_for_fork_and_exit);
    if (instance) couple(*instance);
    if (!instance) give_up_model();
    if (const std::string call = std::exchange(early_call, {}).data(); instance && rank == 0 && !call.empty()) {
      steer::runtime::tell_user(steer::base::format(
          "{} was called before steer_init, so it had no effect. Publish data and register callbacks after steer_init.",
          steer::base::printable(call)));
    }
    instance_slot() = instance.release();
    return 0;
  } catch (const steer::runtime::RemoteFailure& failure) {
    return fail_to_start(failure.what(), true);
  } catch (const std::exception& failure) {
    return fail_to_start(failure.what(), false);
  }
}

}  // namespace

namespace steer::api {

std::atomic<Instance*> process_instance = nullptr;
std::atomic<bool> has_hosted_threads = false;

HostedThread*& this_hosted_thread() {
  return hosted;
}

int fail(int code, std::string_view message) noexcept {
  last_error[message.copy(last_error.data(), last_error.size() - 1)] = '\0';
  return code;
}

}  // namespace steer::api

int steer_join_group(const char* id) {
  return join(__func__, &steer::runtime::Membership::group, id);
}

int steer_join_ensemble(const char* member) {
  return join(__func__, &steer::runtime::Membership::member, member);
}

int steer_init(const char* description, int rank, int size) {
  return init(description, rank, size, nullptr);
}

int steer_init_collective(const char* description, int rank, int size, const steer_collectives* collectives) {
  if (collectives == nullptr || collectives->gather == nullptr || collectives->broadcast == nullptr) {
    return fail(STEER_ERROR_INIT, "steer_init_collective was given a null collective. Give both, or call steer_init.");
  }
  return init(description, rank, size, collectives);
}

int steer_exit() {
  if (current() == nullptr && has_hosted_threads) give_up_model();
  return on_instance([](Instance& instance) {
    instance.check_outside_action("steer_exit");
    check_settings();
    leave_model();
    delete instance_slot().exchange(nullptr);
    finish_model();
  });
}

int steer_task_begin(const char* id) {
  return annotate(Annotation::task_begin, id);
}

int steer_task_end(const char* id) {
  return annotate(Annotation::task_end, id);
}

int steer_loop_iterate(const char* id) {
  return annotate(Annotation::loop_iterate, id);
}

int steer_loop_begin(const char* id, int64_t first_turn) {
  return on_instance([&](Instance& instance) { instance.begin_loop(id, first_turn); });
}

int steer_switch_case(const char* case_id) {
  return annotate(Annotation::switch_case, case_id);
}

int steer_task_is_skipped(const char* /*id*/) {
  return 0;
}

int steer_breakpoint(const char* id) {
  return annotate(Annotation::breakpoint, id);
}

int steer_publish_scalar(const char* id, steer_type type, void* value) {
  return publish(__func__, id,
                 [&](const Datum& datum, Publication& into) { describe_scalar(datum, number_of(type), value, into); });
}

int steer_publish_field(const char* id, steer_type type, const int64_t* global_shape, const steer_block* blocks,
                        size_t block_count) {
  return publish(__func__, id, [&](const Datum& datum, Publication& into) {
    describe_field(datum, number_of(type), global_shape, blocks, block_count, into);
  });
}

int steer_publish_block_cyclic(const char* id, steer_type type, void* local, const int descriptor[9], int process_rows,
                               int process_columns, int my_row, int my_column) {
  return publish(__func__, id, [&](const Datum& datum, Publication& into) {
    describe_block_cyclic(datum, number_of(type), local, descriptor, {process_rows, process_columns, my_row, my_column},
                          into);
  });
}

int steer_publish_particles(const char* id, const steer_rows* bins, size_t bin_count) {
  return publish(__func__, id,
                 [&](const Datum& datum, Publication& into) { describe_particles(datum, bins, bin_count, into); });
}

int steer_publish_mesh(const char* id, const steer_mesh* mesh) {
  return publish(__func__, id, [&](const Datum& datum, Publication& into) { describe_mesh(datum, mesh, into); });
}

int steer_publish_grid(const char* id, const double* origin, const double* spacing) {
  return set_up(__func__, id, [&](Instance& instance) { instance.publish_grid(id, origin, spacing); });
}

int steer_unpublish(const char* id) {
  return publish(__func__, id, [](const Datum&, Publication& into) { into.type.reset(); });
}

int steer_on_read(const char* id, steer_action callback, void* user) {
  return set_up(__func__, id, [&](Instance& instance) {
    instance.set_hook("steer_on_read", id, &steer::runtime::Hooks::on_read, {callback, user});
  });
}

int steer_on_write(const char* id, steer_action callback, void* user) {
  return set_up(__func__, id, [&](Instance& instance) {
    instance.set_hook("steer_on_write", id, &steer::runtime::Hooks::on_write, {callback, user});
  });
}

int steer_on_action(const char* id, steer_action callback, void* user) {
  return set_up(__func__, id, [&](Instance& instance) { instance.on_action(id, {callback, user}); });
}

int steer_on_access(steer_action callback, void* user) {
  return set_up(__func__, nullptr, [&](Instance& instance) { instance.on_access({callback, user}); });
}

int steer_publish_with(const char* id, steer_action callback, void* user) {
  return set_up(__func__, id, [&](Instance& instance) { instance.publish_with(id, {callback, user}); });
}

int steer_action_error(const char* message) {
  on_instance([&](Instance& instance) { instance.explain_action_failure(message); });
  return 1;
}

int steer_fail(const char* message) {
  return on_instance([&](Instance& instance) { instance.fail(message); });
}

const steer_outline* steer_outline_of(const char* id) {
  const Instance* instance = current();
  return instance == nullptr || id == nullptr ? nullptr : instance->outlines().find(id);
}

int steer_loops_to_end(const char* id) {
  const Instance* instance = current();
  return instance == nullptr || id == nullptr ? 0 : instance->tracker().loops_to_end(id);
}

const char* steer_version() {
  return STEER_VERSION;
}

const char* steer_last_error() {
  return last_error.data();
}
