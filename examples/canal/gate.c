/* A sluice gate between two reaches. Its opening can be steered. */
#include <stdio.h>
#include <steer/ports.h>

#include "water.h"

int main(void) {
  double opening = 0.5;
  double flow = 0;
  if (steer_init("gate.xml", 0, 1) != 0) return 1;
  steer_publish_scalar("opening", STEER_FLOAT64, &opening);
  steer_publish_scalar("flow", STEER_FLOAT64, &flow);
  steer_message upper;
  steer_message lower;
  int result = 0;
  steer_task_begin("steps");
  while (result == 0 && (result = steer_receive("upper_depth", &upper)) == 0 &&
         (result = steer_receive("lower_depth", &lower)) == 0) {
    steer_loop_iterate("steps");
    steer_task_begin("solve");
    flow = gate_flow(*(const double*)upper.values, *(const double*)lower.values, opening);
    steer_task_end("solve");
    result = steer_send("flow", upper.time, STEER_FLOAT64, &flow, 1);
  }
  steer_task_end("steps");
  if (result > 0) fprintf(stderr, "%s\n", steer_last_error());
  steer_exit();
  return result > 0;
}
