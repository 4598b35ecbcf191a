// Sources and sinks.
#include <semaphore.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <optional>
#include <thread>

#include "clients/coupling/parts/rows.hpp"
#include "clients/coupling/parts/sink_file.hpp"
#include "xml-schema/coupling/table.hpp"

namespace steer::parts {
namespace {

sem_t told_to_end;
// Odd while the sink waits for a message with all its rows written. Each change adds 1.
std::atomic<std::uint64_t> phase;

// A run that fails, or whose time is up, is ended with SIGTERM. What was sent before that is a result too, so the sink
// ends only once it has had nothing to read for a while. SIGKILL follows if that never happens.
void delay_sigterm() {
  sem_init(&told_to_end, 0, 0);
  std::thread([] {
    constexpr std::chrono::milliseconds quiet(250);
    while (sem_wait(&told_to_end) != 0) continue;
    for (std::uint64_t seen = 0; seen % 2 == 0 || seen != phase;) {
      seen = phase;
      std::this_thread::sleep_for(quiet);
    }
    std::signal(SIGTERM, SIG_DFL);
    kill(getpid(), SIGTERM);
  }).detach();
  std::signal(SIGTERM, [](int) { sem_post(&told_to_end); });
}

}  // namespace

void run_source(const schema::TableForm& form) {
  if (const std::string file = setting("file"); !file.empty()) {
    for (const OwnedMessage& message : read_rows(base::read_file(file, schema::largest_table), file, form)) {
      if (steer_should_stop() != 0 || checked(steer_advance(message.time)) != 0 || send(message) != 0) return;
    }
    return;
  }
  OwnedMessage message = read_constant(setting("value"), form);
  if (steer_this_component()->step == 0) return void(send(message));
  while (checked(steer_submodel_step(&message.time)) == 0 && send(message) == 0) continue;
}

void run_sink(schema::Content content, bool has_run) {
  std::optional<SinkFile> file;
  if (const std::string name = setting("file"); !name.empty()) {
    for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);  // they become errors that name the file
    file.emplace(name, has_run);
    delay_sigterm();
  }
  const auto before_a_wait = [&] {
    if (file) file->flush();
    ++phase;
  };
  for (steer_message message{};;) {
    const int outcome = receive_next(message, before_a_wait);
    phase += phase % 2;
    if (outcome != 0) break;
    if (file) file->add(row_of(message, content));
  }
  if (file) file->finish();
}

}  // namespace steer::parts
