// Heat spreading through a square plate of 1 m cells, in steps of 1 s, with its edge held at 20 degrees.
// Usage, in the folder of heat.xml: mpirun -n 4 ./heat [STEPS [CELLS_ON_A_SIDE]]
#include <mpi.h>
#include <steer/mpi.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <steer/steer.hpp>
#include <vector>

namespace {

// This rank's tile: nx by ny cells from (x0, y0), with a ring of ghost cells.
class Plate {
 public:
  explicit Plate(int side) : side_(side) {
    int size = 0;
    std::array<int, 2> dims{};
    std::array<int, 2> periodic{};
    std::array<int, 2> at{};
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Dims_create(size, 2, dims.data());
    MPI_Cart_create(MPI_COMM_WORLD, 2, dims.data(), periodic.data(), 0, &grid_);
    MPI_Cart_get(grid_, 2, dims.data(), periodic.data(), at.data());
    x0_ = side * at[0] / dims[0];
    y0_ = side * at[1] / dims[1];
    nx_ = side * (at[0] + 1) / dims[0] - x0_;
    ny_ = side * (at[1] + 1) / dims[1] - y0_;
    MPI_Type_vector(ny_, 1, nx_ + 2, MPI_DOUBLE, &column_);
    MPI_Type_commit(&column_);
    u_.assign(index(nx_, ny_) + 1, 20);
    next_ = u_;
  }
  Plate(const Plate&) = delete;
  Plate& operator=(const Plate&) = delete;
  ~Plate() {
    MPI_Type_free(&column_);
    MPI_Comm_free(&grid_);
  }

  // Steer follows the vector itself, through every swap.
  void publish() {
    steer::publish("temperature", {side_, side_}, u_, steer::Part{index(0, 0), {x0_, y0_}, {nx_, ny_}, {1, nx_ + 2}});
  }

  // Heats a ring and a spot.
  void reheat(double hot) {
    double sum = 0;
    for (int j = 0; j < ny_; ++j) {
      for (int i = 0; i < nx_; ++i) {
        const double x = (x0_ + i + 0.5) / side_;
        const double y = (y0_ + j + 0.5) / side_;
        if (std::abs(std::hypot(x - 0.42, y - 0.42) - 0.24) < 0.03 || std::hypot(x - 0.78, y - 0.76) < 0.08)
          u_[index(i, j)] = hot;
        sum += u_[index(i, j)];
      }
    }
    update_mean(sum);
  }

  // Only ghost cells change here. They are not published.
  void exchange_halo() {
    shift(0, +1, index(nx_ - 1, 0), index(-1, 0));
    shift(0, -1, index(0, 0), index(nx_, 0));
    shift(1, +1, index(0, ny_ - 1), index(0, -1));
    shift(1, -1, index(0, 0), index(0, ny_));
  }

  void solve(double diffusivity) {
    const int row = nx_ + 2;
    double sum = 0;
    for (int j = 0; j < ny_; ++j) {
      const double* u = &u_[index(0, j)];
      double* next = &next_[index(0, j)];
      for (int i = 0; i < nx_; ++i) {
        next[i] = u[i] + diffusivity * (u[i - 1] + u[i + 1] + u[i - row] + u[i + row] - 4 * u[i]);
        sum += next[i];
      }
    }
    u_.swap(next_);
    update_mean(sum);
  }

  double& mean() { return mean_; }

 private:
  std::size_t index(int i, int j) const { return static_cast<std::size_t>(j + 1) * (nx_ + 2) + (i + 1); }

  void update_mean(double sum) {
    MPI_Reduce(&sum, &mean_, 1, MPI_DOUBLE, MPI_SUM, 0, grid_);
    mean_ /= static_cast<double>(side_) * side_;
  }

  void shift(int axis, int way, std::size_t send, std::size_t receive) {
    const int count = axis == 0 ? 1 : nx_;
    MPI_Datatype type = axis == 0 ? column_ : MPI_DOUBLE;
    int from = 0;
    int to = 0;
    MPI_Cart_shift(grid_, axis, way, &from, &to);
    MPI_Sendrecv(&u_[send], count, type, to, 0, &u_[receive], count, type, from, 0, grid_, MPI_STATUS_IGNORE);
  }

  MPI_Comm grid_ = MPI_COMM_NULL;
  MPI_Datatype column_ = MPI_DATATYPE_NULL;
  int side_, x0_ = 0, y0_ = 0, nx_ = 0, ny_ = 0;
  std::vector<double> u_, next_;
  double mean_ = 0;
};

double temperature_in(const char* argument) {
  char* end = nullptr;
  const double hot = std::strtod(argument, &end);
  if (*end != '\0' || !std::isfinite(hot)) throw std::invalid_argument("give a temperature, such as 250");
  return *argument != '\0' ? hot : 100;
}

void run(std::int64_t steps, int side, bool prints) {
  // What is published comes before the session, so that it outlives it.
  Plate plate(side);
  double diffusivity = 0.001;

  const steer::Session session(steer_init_mpi("heat.xml", MPI_COMM_WORLD));
  const steer::Action reheat("reheat", [&](const char* argument) { plate.reheat(temperature_in(argument)); });
  {
    const steer::Task setup("setup");
    plate.reheat(100);
    plate.publish();
    steer::publish("mean", plate.mean());
    steer::publish("diffusivity", diffusivity);
    steer::publish("steps", steps);
  }

  long long step = 0;
  for (const steer::Loop time("time"); step < steps; ++step) {
    time.iterate();
    {
      const steer::Task halo("halo");
      plate.exchange_halo();
    }
    {
      const steer::Task solve("solve");
      plate.solve(diffusivity);
    }
    steer::breakpoint("checked");
  }
  if (prints) std::printf("heat: the mean is %.17g after %lld steps\n", plate.mean(), step);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const std::int64_t steps = argc > 1 ? std::strtoll(argv[1], nullptr, 10) : 100000000;
  const int side = argc > 2 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 512;
  const bool usable = steps >= 1 && side >= 32;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (usable) {
    run(steps, side, rank == 0);
  } else if (rank == 0) {
    std::fputs("usage: heat [STEPS [CELLS_ON_A_SIDE]], with at least 1 step and 32 cells\n", stderr);
  }
  MPI_Finalize();
  return usable ? 0 : 2;
}
