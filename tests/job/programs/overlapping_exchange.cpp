// Rank r has the cells r to r + 2, and all want all. The lowest owner must win, and the hole at the end must stay.
#include <steer/redistribution/exchange.hpp>

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the test
  using namespace steer::redistribution;
  MPI_Init(&argc, &argv);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  std::vector<int> own(3, rank);
  std::vector<int> all(size + 3, -1);
  const Cell cell{sizeof(int)};
  const Layout from{dense_block({Comb{rank, 3}}, own.data(), cell)};
  const Layout to{dense_block({Comb{0, size + 3}}, all.data(), cell)};
  Exchange(MPI_COMM_WORLD, from, to, cell).run(from, to);
  // One rank's mistake is an error on all.
  const auto throws = [](auto work) {
    try {
      return work(), false;
    } catch (const std::invalid_argument&) {
      return true;
    }
  };
  bool right = all.back() == -1 &&
               throws([&] { Exchange(MPI_COMM_WORLD, from, to, cell).run(rank == 0 ? to : from, to); }) &&
               throws([&] { const Exchange made(MPI_COMM_WORLD, from, to, rank == 0 ? Cell{1} : cell); }) == (size > 1);
  for (int i = 0; i < size + 2; ++i) right = right && all[i] == std::max(i - 2, 0);
  MPI_Finalize();
  return right ? 0 : 1;
}
