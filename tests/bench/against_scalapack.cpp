// A 4096 by 4096 matrix on 2 ranks, from rows dealt in 64s to blocks of columns: Exchange against pdgemr2d.
#include <numeric>
#include <steer/redistribution/exchange.hpp>

#include "tests/bench/pairs.hpp"

extern "C" {
void Cblacs_get(int, int, int*);
void Cblacs_gridinit(int*, const char*, int, int);
void Cpdgemr2d(int, int, double*, int, int, int*, double*, int, int, int*, int);
}

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the benchmark
  using namespace steer::bench;
  using namespace steer::redistribution;
  constexpr int n = 4096;
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::array<int, 2> grids{};
  for (int i = 0; i < 2; ++i) {
    Cblacs_get(-1, 0, &grids[i]);
    Cblacs_gridinit(&grids[i], "Row", 2 - i, 1 + i);
  }
  std::array cyclic{1, grids[0], n, n, 64, 64, 0, 0, n / 2};
  std::array blocks{1, grids[1], n, n, n, n / 2, 0, 0, n};
  std::vector<double> source(std::size_t{n} * n / 2);
  std::iota(source.begin(), source.end(), rank * 1e8);
  std::vector<double> ours(source.size());
  std::vector<double> theirs(source.size());
  const Layout from{dense_block({block_cyclic(n, 64, 2, rank), Comb{0, n}}, source.data(), {8})};
  const Layout to{dense_block({Comb{0, n}, block_cyclic(n, n / 2, 2, rank)}, ours.data(), {8})};

  const auto timed = [](auto work) -> Measure {
    return [work] {
      MPI_Barrier(MPI_COMM_WORLD);
      return seconds_each(CLOCK_MONOTONIC, 1, [&](int) {
        work();
        MPI_Barrier(MPI_COMM_WORLD);
      });
    };
  };
  // pdgemr2d plans on every call, so this does too.
  const Measure exchange = timed([&] { Exchange(MPI_COMM_WORLD, from, to, {8}).run(from, to); });
  const Measure scalapack =
      timed([&] { Cpdgemr2d(n, n, source.data(), 1, 1, cyclic.data(), theirs.data(), 1, 1, blocks.data(), grids[0]); });
  const Comparison found = compare(30, exchange, scalapack, scalapack);
  if (rank == 0) report("Block-cyclic to block inside one MPI program, in time against pdgemr2d", found, 0.5);
  MPI_Finalize();
  return ours == theirs ? 0 : 1;
}
