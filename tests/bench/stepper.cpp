// A job whose steps are a fixed amount of arithmetic, with small fields in a group called "all".
// Usage: stepper COUNTER FIELDS BLOCKS WORK TURNS SCHEDULED [RANK SIZE]
// Rank 0 keeps its turn in the file COUNTER. With TURNS above 0 it ends after them, and prints its seconds in the loop,
// its peak of resident KiB and its gain. SCHEDULED writes wait for turns that never come.
#include <fcntl.h>
#include <steer/steer.h>
#include <sys/mman.h>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

namespace {

constexpr std::int64_t cells_of_a_block = 8;

std::string describe(std::int64_t fields, std::int64_t scheduled) {
  std::string data = "<scalar id='gain' type='double'/>";
  std::string members;
  std::string schedule;
  for (std::int64_t i = 0; i < fields; ++i) {
    data += "<field id='f" + std::to_string(i) + "' type='double' dimension='1'/>";
    members += "<member ref='f" + std::to_string(i) + "'/>";
  }
  for (std::int64_t i = 0; i < scheduled; ++i)
    schedule += "<set turn='" + std::to_string((std::int64_t{1} << 40) + i) + "' data='gain' value='1'/>";
  return "<simulation id='stepper'><data>" + data + "<group id='all'>" + members +
         "</group></data><htg><loop id='time'><task id='work'/></loop></htg><interaction><writing data='gain'>"
         "<point node='time' position='iterate'/></writing></interaction><schedule>" +
         schedule + "</schedule></simulation>";
}

long peak_kib() {
  std::ifstream status("/proc/self/status");
  long kib = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kib;
  }
  return kib;
}

}  // namespace

int main(int argc, char** argv) {
  const auto number = [&](int place, std::int64_t otherwise) {
    return place < argc ? std::stoll(argv[place]) : otherwise;
  };
  const std::int64_t fields = number(2, 1);
  const std::int64_t blocks = number(3, 1);
  const std::int64_t work = number(4, 0);
  const std::int64_t turns = number(5, 0);
  const std::int64_t rank = number(7, 0);
  const std::int64_t size = number(8, 1);
  void* counter = mmap(nullptr, sizeof turns, PROT_WRITE, MAP_SHARED, open(argc > 1 ? argv[1] : "", O_RDWR), 0);
  if (counter == MAP_FAILED ||
      steer_init(describe(fields, number(6, 0)).c_str(), static_cast<int>(rank), static_cast<int>(size)) != 0)
    return 1;

  double gain = 0;
  std::vector<double> cells(fields * blocks * cells_of_a_block);
  const std::int64_t extent = size * blocks * cells_of_a_block;
  steer_publish_scalar("gain", STEER_FLOAT64, &gain);
  for (std::int64_t field = 0; field < fields; ++field) {
    std::vector<steer_block> layout;
    layout.reserve(blocks);
    for (std::int64_t block = 0; block < blocks; ++block) {
      layout.push_back({.first = &cells[(field * blocks + block) * cells_of_a_block],
                        .offset = {(rank * blocks + block) * cells_of_a_block},
                        .shape = {cells_of_a_block}});
    }
    steer_publish_field(("f" + std::to_string(field)).c_str(), STEER_FLOAT64, &extent, layout.data(), layout.size());
  }

  const auto start = std::chrono::steady_clock::now();
  steer_task_begin("time");
  for (std::int64_t turn = 1; turns == 0 || turn <= turns; ++turn) {
    steer_loop_iterate("time");
    steer_task_begin("work");
    double value = cells[0];
    for (std::int64_t i = 0; i < work; ++i) value = value * 0.999 + gain;
    cells[0] = value;
    steer_task_end("work");
    if (rank == 0) *static_cast<volatile std::int64_t*>(counter) = turn;
  }
  steer_task_end("time");
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  steer_exit();
  std::printf("%g %ld %.17g\n", seconds.count(), peak_kib(), gain);
}
