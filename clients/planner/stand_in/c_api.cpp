// All that libsteer exports, for a program that `steer plan` runs under SMPI. Nothing can be steered or coupled here.
#include <steer/outline.h>
#include <steer/ports.h>

#include <memory>
#include <span>

#include "base/text.hpp"
#include "clients/planner/stand_in/job.hpp"
#include "redistribution/pattern.hpp"

namespace {

using steer::schema::Datum;
using steer::stand_in::StandInJob;

steer::stand_in::Simulator* simulator = nullptr;
std::unique_ptr<StandInJob> job;
const char* last_error = "";

// A plan that went on after a fault would predict something else, so the fault ends the run.
template <typename Call>
int guarded(const char* text, Call call) {
  try {
    if (job && text != nullptr) call();
  } catch (const std::exception& failure) {
    simulator->fail(failure.what());
  }
  return 0;
}

template <typename Call>
int in_job(const char* id, Call call) {
  return guarded(id, [&] {
    if (job->is_in_job()) call();
  });
}

double bytes_of(steer_type type) {
  const auto known = steer::schema::storage_type(type);
  return known ? static_cast<double>(steer::schema::size_of(*known)) : 0;
}

double bytes_of(const Datum& datum, const steer_rows& rows) {
  double of_a_row = 0;
  for (const steer_column& column : std::span(rows.columns, rows.column_count))
    of_a_row += bytes_of(column.type) * datum.columns[datum.find_column(column.id)].components;
  return of_a_row * static_cast<double>(rows.count);
}

// A plan needs only the sizes of the data, and has no client. So the callback runs just once.
int publish_once(const char* id, steer_action callback, void* user) {
  return job && id != nullptr && callback != nullptr && callback(id, user) != 0 ? STEER_ERROR_MISFIT : 0;
}

int publish_cells(const char* id, steer_type type, double cells) {
  return in_job(id, [&] { job->publish(job->datum(id), cells, cells * job->datum(id).components * bytes_of(type)); });
}

// How many of `length` indices a process has, in a block-cyclic layout that starts at the process `first`.
double local_count(int length, int block, int process, int first, int processes) {
  if (length < 0 || block < 1 || processes < 1 || process < 0) return 0;
  const int position = (process - first + processes) % processes;
  return static_cast<double>(steer::redistribution::block_cyclic(length, block, processes, position).size);
}

int no_model() {
  last_error = "`steer plan` runs one program, and no coupled model.";
  return STEER_ERROR_NO_MODEL;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

void steer_stand_in_attach(steer::stand_in::Simulator* to, const steer::stand_in::StandInOptions* options,
                           std::size_t ranks) {
  simulator = to;
  job = std::make_unique<StandInJob>(*to, *options, ranks);
}

int steer_init(const char* description, int /*rank*/, int /*size*/) {
  return guarded(description, [&] { job->init(description); });
}

int steer_init_collective(const char* description, int rank, int size, const steer_collectives* /*collectives*/) {
  return steer_init(description, rank, size);
}

int steer_exit() {
  return in_job("", [] { job->exit(); });
}

int steer_task_end(const char* id) {
  return in_job(id, [&] { job->end(id); });
}

int steer_loop_iterate(const char* id) {
  return in_job(id, [&] { job->iterate(id); });
}

int steer_task_is_skipped(const char* id) {
  bool is_skipped = false;
  in_job(id, [&] { is_skipped = job->is_skipped(id); });
  return is_skipped ? 1 : 0;
}

int steer_publish_scalar(const char* id, steer_type type, void* /*value*/) {
  return publish_cells(id, type, 1);
}

int steer_publish_field(const char* id, steer_type type, const int64_t* /*shape*/, const steer_block* blocks,
                        size_t count) {
  double cells = 0;
  in_job(id, [&] {
    for (const steer_block& block : std::span(blocks, count)) {
      double of_block = 1;
      for (const int64_t length : std::span(block.shape, job->datum(id).dimension))
        of_block *= static_cast<double>(length);
      cells += of_block;
    }
  });
  return publish_cells(id, type, cells);
}

int steer_publish_block_cyclic(const char* id, steer_type type, void* /*local*/, const int descriptor[9],
                               int process_rows, int process_columns, int my_row, int my_column) {
  return publish_cells(id, type,
                       local_count(descriptor[2], descriptor[4], my_row, descriptor[6], process_rows) *
                           local_count(descriptor[3], descriptor[5], my_column, descriptor[7], process_columns));
}

int steer_publish_particles(const char* id, const steer_rows* bins, size_t bin_count) {
  return in_job(id, [&] {
    double rows = 0;
    double bytes = 0;
    for (const steer_rows& bin : std::span(bins, bin_count)) {
      rows += static_cast<double>(bin.count);
      bytes += bytes_of(job->datum(id), bin);
    }
    job->publish(job->datum(id), rows, bytes);
  });
}

int steer_publish_mesh(const char* id, const steer_mesh* mesh) {
  return in_job(id, [&] {
    const Datum& datum = job->datum(id);
    const double topology = static_cast<double>(mesh->connectivity_count) * bytes_of(mesh->connectivity.type);
    job->publish(datum, static_cast<double>(mesh->cells.count),
                 bytes_of(datum, mesh->points) + bytes_of(datum, mesh->cells) + topology);
  });
}

int steer_unpublish(const char* id) {
  return in_job(id, [&] { job->publish(job->datum(id), 0, 0); });
}

int steer_fail(const char* message) {
  return guarded(message, [&] { throw steer::base::Error("the program has failed: {}", message); });
}

const char* steer_version() {
  return STEER_VERSION;
}

const char* steer_last_error() {
  return last_error;
}

// clang-format off
int steer_join_group(const char*) { return 0; }
int steer_join_ensemble(const char*) { return 0; }
int steer_task_begin(const char*) { return 0; }
int steer_loop_begin(const char*, int64_t) { return 0; }
int steer_switch_case(const char*) { return 0; }
int steer_breakpoint(const char*) { return 0; }
int steer_publish_grid(const char*, const double*, const double*) { return 0; }
int steer_on_action(const char*, steer_action, void*) { return 0; }
int steer_on_access(steer_action callback, void* user) { return publish_once("", callback, user); }
int steer_publish_with(const char* id, steer_action callback, void* user) { return publish_once(id, callback, user); }
int steer_on_read(const char*, steer_action, void*) { return 0; }
int steer_on_write(const char*, steer_action, void*) { return 0; }
int steer_action_error(const char*) { return 1; }
const steer_outline* steer_outline_of(const char*) { return nullptr; }
int steer_loops_to_end(const char*) { return 0; }

int steer_send(const char*, double, steer_type, const void*, size_t) { return no_model(); }
int steer_send_string(const char*, double, const char*) { return no_model(); }
int steer_send_to(const char*, size_t, double, steer_type, const void*, size_t) { return no_model(); }
int steer_send_field(const char*, double) { return no_model(); }
int steer_receive(const char*, steer_message*) { return no_model(); }
int steer_receive_from(const char*, size_t, steer_message*) { return no_model(); }
int steer_receive_field(const char*, double*) { return no_model(); }
int steer_try_receive(const char*, steer_message*) { return no_model(); }
int steer_try_receive_from(const char*, size_t, steer_message*) { return no_model(); }
int steer_peek(const char*, double*) { return no_model(); }
int steer_count_conduits(const char*, size_t*) { return no_model(); }
int steer_advance(double) { return no_model(); }
int steer_advance_to_next(double, double*) { return no_model(); }
int steer_read_clock(steer_clock*) { return no_model(); }
int steer_submodel_begin(const char*, steer_message*) { return no_model(); }
int steer_submodel_step(double*) { return no_model(); }
int steer_log(const char*) { return no_model(); }
int steer_host(int (*)(const char*, void*), void*) { return no_model(); }
int steer_port_type(const char*, const char**) { return no_model(); }
int steer_refuse_type(const char*, steer_type, steer_type) { return no_model(); }
int steer_receive_for(const steer_variable*, int, const char*, steer_message*) { return no_model(); }
int steer_should_stop() { return 0; }
const steer_component* steer_this_component() { return nullptr; }
const char* steer_setting(const char*) { return nullptr; }
// clang-format on
}
#pragma GCC visibility pop
