/* Air in a meandering jet, warmed in the south and cooled in the north, over the sea of ocean.c.
   Usage, in the folder of climate.xml: mpirun -n 2 ./ocean [STEPS] : -n 3 ./atmosphere */
#include <math.h>
#include <steer/steer.h>

#include "layer.h"

enum { HOURS_OF_A_STEP = 6 };

static double jet(int x, int y) {
  const double half_turn = acos(-1);
  return y + (y % HEIGHT == 0 ? 0 : 5 * sin(half_turn * y / HEIGHT) * sin(6 * half_turn * x / WIDTH));
}

/* Moves each cell by that share of the way to the temperature that the sun alone would give it. */
static void radiate(Layer* air, double share) {
  for (int j = 1; j <= air->rows; ++j) {
    const double balance = 35 - 50 * (air->first_row + j - 0.5) / HEIGHT;
    for (int i = 0; i < WIDTH; ++i) air->cells[j][i] += share * (balance - air->cells[j][i]);
  }
  update_mean(air);
}

static int cold_snap(const char* argument, void* air) {
  if (*argument) return steer_action_error("it takes no argument");
  add_blob(air, 0.2, 0.5, -25);
  return 0;
}

int main(int argc, char** argv) {
  static Layer air;
  double wind = 0.25;
  double radiation = 0.002;
  open_layer(&air, ATMOSPHERE, argc, argv);
  radiate(&air, 1);
  steer_publish_scalar("wind", STEER_FLOAT64, &wind);
  steer_publish_scalar("radiation", STEER_FLOAT64, &radiation);
  steer_on_action("cold-snap", cold_snap, &air);
  steer_task_end("setup");

  int64_t step = 0;
  steer_task_begin("time");
  for (; step < air.steps; ++step) {
    steer_loop_iterate("time");
    couple(&air);
    steer_task_begin("models"); /* which enters the atmosphere's section */
    steer_task_begin("hours");
    for (int hour = 0; hour < HOURS_OF_A_STEP; ++hour) {
      steer_loop_iterate("hours");
      exchange_halo(&air);
      steer_task_begin("blow");
      transport(&air, jet, wind, 0.02);
      radiate(&air, radiation);
      steer_task_end("blow");
    }
    steer_task_end("hours");
    steer_task_end("models");
  }
  steer_task_end("time");
  close_layer(&air, step);
  return 0;
}
