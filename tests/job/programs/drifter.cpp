// A simulation whose processes drift apart at random. Each logs the mutations that it sees, at places that it works
// out without Steer. Usage: drifter DESCRIPTION SEED [RANK SIZE]; under MPI the last two are left out.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <random>
#include <steer/steer.hpp>
#include <thread>

#include "tests/job/programs/drifter_values.hpp"

#ifdef DRIFTER_WITH_MPI
#include <steer/mpi.h>
#endif

namespace drifter {
namespace {

// One rank's slab of a field, with a ring of ghost cells. Each change moves it to new storage.
template <typename T>
class Field {
 public:
  Field(const char* id, const Cell& shape, std::size_t cut_axis, bool row_major, std::int64_t components, int rank,
        int size)
      : id_(id), whole_(shape), shape_(shape), components_(components) {
    // Every fourth rank, 0 among them, owns nothing in a job of three or more.
    const auto owners_below = [&](int limit) { return size < 3 ? limit : limit - (limit + 3) / 4; };
    offset_[cut_axis] = shape[cut_axis] * owners_below(rank) / owners_below(size);
    shape_[cut_axis] = shape[cut_axis] * owners_below(rank + 1) / owners_below(size) - offset_[cut_axis];
    for (std::size_t i = 0; i < shape_.size(); ++i) {
      const std::size_t axis = row_major ? 2 - i : i;
      stride_[axis] = plane_;
      plane_ *= shape_[axis] + 2;
    }
  }

  void spoil() { std::ranges::fill(cells_, poison); }

  void change(std::int64_t step, std::int64_t marks) {
    step_ = step;
    spoil();
    std::vector<T> next(plane_ * components_, poison);
    T* first = &next[stride_[0] + stride_[1] + stride_[2]];
    for (std::int64_t n = 0; n < shape_[0] * shape_[1] * shape_[2]; ++n) {
      const Cell local{n % shape_[0], n / shape_[0] % shape_[1], n / shape_[0] / shape_[1]};
      const Cell global{offset_[0] + local[0], offset_[1] + local[1], offset_[2] + local[2]};
      for (std::int64_t component = 0; component < components_; ++component) {
        first[local[0] * stride_[0] + local[1] * stride_[1] + local[2] * stride_[2] + component * plane_] =
            static_cast<T>(value_of(step, marks, global, component));
      }
    }
    cells_.swap(next);
    const auto index = [](const Cell& cell) { return steer::Index(cell[0], cell[1], cell[2]); };
    steer::publish(id_, index(whole_), steer::Block<T>{first, index(offset_), index(shape_), index(stride_), plane_});
  }

  std::int64_t step() const { return step_; }

 private:
  const char* id_;
  Cell whole_;
  Cell shape_;
  Cell offset_{};
  Cell stride_{};
  std::int64_t components_;
  std::int64_t plane_ = 1;
  std::int64_t step_ = 0;
  std::vector<T> cells_;
};

// Keeps a process within a few steps of the slowest, as a halo exchange would.
class Leash {
 public:
  Leash(int rank, int size) : rank_(rank), size_(size) {
    const int file = open("leash", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (ftruncate(file, 4096) != 0) std::abort();
    steps_ = static_cast<std::atomic<std::int64_t>*>(mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
    close(file);
  }

  void reach(std::int64_t step) const {
    steps_[rank_] = step;
    while (std::any_of(steps_, steps_ + size_, [&](const auto& other) { return other < step - 3; })) {
      std::this_thread::sleep_for(std::chrono::microseconds(300));
    }
  }

 private:
  int rank_;
  int size_;
  std::atomic<std::int64_t>* steps_;
};

// Particles whose number changes at every step. Every third is a ghost.
class Dust {
 public:
  void change(std::int64_t step, std::int64_t marks) {
    std::vector<std::array<std::int64_t, 2>> next(step % 7 * 3);
    for (std::size_t i = 0; i < next.size(); ++i)
      next[i] = {i % 3 == 1 ? poison : value_of(step, marks, {}, 0), i % 3 == 1};
    rows_.swap(next);
    const std::int64_t* first = rows_.empty() ? nullptr : rows_[0].data();
    const steer_column tag{"tag", STEER_INT64, first, sizeof rows_[0]};
    const steer_rows bin{
        std::ssize(rows_), &tag, 1, {nullptr, STEER_INT64, first == nullptr ? nullptr : first + 1, sizeof rows_[0]}};
    steer_publish_particles("dust", &bin, 1);
  }

 private:
  std::vector<std::array<std::int64_t, 2>> rows_;
};

class Simulation {
 public:
  Simulation(int rank, int size, unsigned seed)
      : random_(seed * 1000 + rank),
        leash_(rank, size),
        log_("log." + std::to_string(rank)),
        grid_("grid", grid_shape, 0, false, 1, rank, size),
        flow_("flow", flow_shape, 1, true, 2, rank, size),
        rare_("rare", rare_shape, 0, false, 1, rank, size) {}

  void run() {
    const steer::Action action("mark", [this](const char* argument) { mark(argument); });
    set_up();
    const steer::Loop time("time");
    for (std::int64_t step = 1; !stop_; ++step) {
      leash_.reach(step);
      const std::string turn = "time[" + std::to_string(step) + "]";
      pass(turn, steer_loop_iterate, "time");
      update(step);
      relax(step, turn);
      branch(step, turn);
      steer::Switch("mood").enter(random_() % 2 == 0 ? "idle" : "busy");
      if (step % 3 != 0) continue;
      pass(turn + "/sometimes:begin", steer_task_begin, "sometimes");
      dawdle();
      steer_task_end("sometimes");
    }
  }

 private:
  void set_up() {
    const steer::Task setup("setup");
    renew_fields();
    for (std::size_t i = 0; i < knobs_.size(); ++i) steer::publish(("knob" + std::to_string(i)).c_str(), knobs_[i]);
    steer::publish("marks", marks_);
    steer::publish("stop", stop_);
  }

  void update(std::int64_t step) {
    dawdle();
    const steer::Task task("update");
    grid_.spoil();
    dawdle();
    grid_.change(step, marks_);
    dust_.change(step, marks_);
  }

  void relax(std::int64_t step, const std::string& turn) {
    steer_task_begin("relax");
    for (auto sweeps = random_() % 3; sweeps > 0; --sweeps) {
      steer_loop_iterate("relax");
      const steer::Task sweep("sweep");
      flow_.spoil();
      dawdle();
    }
    flow_.change(step, marks_);
    pass(turn + "/relax:end", steer_task_end, "relax");
  }

  void branch(std::int64_t step, const std::string& turn) {
    const steer::Switch parity("parity");
    if (step % 2 == 1) {
      pass(turn + "/parity[odd]", steer_switch_case, "odd");
      const steer::Task refresh("refresh");
      rare_.spoil();
      dawdle();
      return rare_.change(step, marks_);
    }
    parity.enter("even");
    const steer::Loop inner("inner");
    for (std::int64_t k = 1; k <= step / 2 % 3; ++k) {
      const std::string place = turn + "/parity[even]/inner[" + std::to_string(k) + "]";
      pass(place, steer_loop_iterate, "inner");
      dawdle();
      pass(place + "/deep", steer_breakpoint, "deep");
    }
  }

  void mark(const char* argument) {
#ifdef DRIFTER_WITH_MPI
    MPI_Barrier(MPI_COMM_WORLD);
#endif
    log_ << place_ << " mark " << argument << '\n';
    ++marks_;
    renew_fields();
  }

  void renew_fields() {
    grid_.change(grid_.step(), marks_);
    dust_.change(grid_.step(), marks_);
    flow_.change(flow_.step(), marks_);
    rare_.change(rare_.step(), marks_);
  }

  void pass(const std::string& place, int (*annotate)(const char*), const char* id) {
    const auto before = knobs_;
    place_ = place;
    annotate(id);
    place_ = "elsewhere";
    for (std::size_t i = 0; i < knobs_.size(); ++i) {
      if (knobs_[i] != before[i]) log_ << place << " knob" << i << ' ' << knobs_[i] << '\n';
    }
  }

  void dawdle() {
    const auto luck = random_() % 400;
    if (luck < 100) std::this_thread::sleep_for(std::chrono::microseconds(luck == 0 ? 5000 : 4 * luck));
  }

  std::mt19937 random_;
  Leash leash_;
  std::ofstream log_;
  std::string place_;
  Field<std::int64_t> grid_;
  Field<double> flow_;
  Field<std::int64_t> rare_;
  Dust dust_;
  std::array<std::int64_t, 3> knobs_{};
  std::int64_t marks_ = 0;
  bool stop_ = false;
};

}  // namespace
}  // namespace drifter

int main(int argc, char** argv) {
  int rank = argc > 4 ? std::atoi(argv[3]) : 0;
  int size = argc > 4 ? std::atoi(argv[4]) : 1;
#ifdef DRIFTER_WITH_MPI
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const int failure = steer_init_mpi(argv[1], MPI_COMM_WORLD);
#else
  const int failure = steer_init(argv[1], rank, size);
#endif
  if (failure == 0) drifter::Simulation(rank, size, std::atoi(argv[2])).run();
  steer_exit();
#ifdef DRIFTER_WITH_MPI
  MPI_Finalize();
#endif
  return *steer_last_error() == '\0' ? 0 : 1;
}
