/* The sea's surface, stirred by four gyres, under the air of atmosphere.c.
   Usage, in the folder of climate.xml: mpirun -n 2 ./ocean [STEPS] : -n 3 ./atmosphere */
#include <math.h>
#include <steer/steer.h>

#include "layer.h"

static double gyres(int x, int y) {
  const double turn = 2 * acos(-1);
  return y % HEIGHT == 0 ? 0 : HEIGHT / turn * sin(turn * x / WIDTH) * sin(turn * y / HEIGHT);
}

/* It runs on the ocean's ranks alone, so its collectives are theirs. */
static int warm_pool(const char* argument, void* sea) {
  if (*argument) return steer_action_error("it takes no argument");
  add_blob(sea, 0.3, 0.4, 8);
  return 0;
}

int main(int argc, char** argv) {
  static Layer sea;
  double gyre = 0.15;
  open_layer(&sea, OCEAN, argc, argv);
  for (int j = 1; j <= sea.rows; ++j) {
    for (int i = 0; i < WIDTH; ++i) sea.cells[j][i] = 28 - 26 * (sea.first_row + j - 0.5) / HEIGHT;
  }
  update_mean(&sea);
  steer_publish_scalar("gyre", STEER_FLOAT64, &gyre);
  steer_on_action("warm-pool", warm_pool, &sea);
  steer_task_end("setup");

  int64_t step = 0;
  steer_task_begin("time");
  for (; step < sea.steps; ++step) {
    steer_loop_iterate("time");
    couple(&sea);
    steer_task_begin("models"); /* which enters the ocean's section */
    exchange_halo(&sea);
    steer_task_begin("stir");
    transport(&sea, gyres, gyre, 0.005);
    update_mean(&sea);
    steer_task_end("stir");
    steer_task_end("models");
  }
  steer_task_end("time");
  close_layer(&sea, step);
  return 0;
}
