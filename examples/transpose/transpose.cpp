// Steer's redistribution library alone, with no job and no client: a matrix goes from block-cyclic rows to blocks of
// columns. Usage: mpirun -n 3 ./transpose
#include <cstdio>
#include <steer/redistribution/exchange.hpp>
#include <steer/redistribution/share.hpp>

namespace {

using namespace steer::redistribution;

constexpr std::int64_t side = 1000;

// Calls `visit(element, row, column)` for each element of a dense local array.
template <typename Visit>
void for_each(std::vector<double>& array, const Pattern& cells, Visit visit) {
  for (std::int64_t j = 0; j < cells[1].size; ++j) {
    for (std::int64_t i = 0; i < cells[0].size; ++i)
      visit(array[j * cells[0].size + i], cells[0].global(i), cells[1].global(j));
  }
}

int count_wrong_elements(int rank, int size) {
  const std::int64_t first = even_start(side, rank, size);
  const Pattern rows{block_cyclic(side, 64, size, rank), Comb{0, side}};
  const Pattern columns{Comb{0, side}, Comb{first, even_start(side, rank + 1, size) - first}};
  std::vector<double> before(rows[0].size * side);
  std::vector<double> after(side * columns[1].size);
  for_each(before, rows,
           [](double& element, auto row, auto column) { element = static_cast<double>(row * side + column); });

  const Cell cell{sizeof(double)};
  const Layout from{dense_block(rows, before.data(), cell)};
  const Layout to{dense_block(columns, after.data(), cell)};
  Exchange exchange(MPI_COMM_WORLD, from, to, cell);  // plans once
  exchange.run(from, to);                             // as often as you like

  int wrong = 0;
  for_each(after, columns, [&](double element, auto row, auto column) {
    wrong += element == static_cast<double>(row * side + column) ? 0 : 1;
  });
  return wrong;
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): MPI ends the other ranks
  MPI_Init(&argc, &argv);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const int wrong = count_wrong_elements(rank, size);
  std::printf("rank %d: %d wrong elements\n", rank, wrong);
  MPI_Finalize();
  return wrong == 0 ? 0 : 1;
}
