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
  bool right = all.back() == -1;
  for (int i = 0; i < size + 2; ++i) right = right && all[i] == std::max(i - 2, 0);
  MPI_Finalize();
  return right ? 0 : 1;
}
