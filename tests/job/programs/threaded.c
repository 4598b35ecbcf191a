/* One OpenMP region around the whole time loop, in which whichever thread comes first makes each annotation. Every cell
   always equals the sum of the steps so far. It ends when its step is 0. */
#include <stdio.h>
#include <steer/steer.h>

enum { CELLS = 1 << 16 };
static int64_t cells[CELLS];
static int64_t sum;

static const char description[] =
    "<simulation id='threaded'>"
    "  <data><field id='cells' type='long' dimension='1'/><scalar id='sum' type='long'/>"
    "        <scalar id='step' type='int'/></data>"
    "  <htg><loop id='time'><task id='add' access='protected'/><task id='read'/></loop></htg>"
    "  <interaction>"
    "    <writing data='step'><point node='time' position='iterate'/></writing>"
    "    <action id='double'><point node='read' position='end'/></action>"
    "  </interaction>"
    "</simulation>";

static int double_all(const char* argument, void* user) {
  (void)argument;
  (void)user;
#pragma omp parallel for
  for (int i = 0; i < CELLS; ++i) cells[i] *= 2;
  sum *= 2;
  return 0;
}

int main(void) {
  int step = 1;
  int threads = 0;
  int64_t wrong = 0;
  const int64_t shape = CELLS;
  const steer_block block = {.first = cells, .shape = {CELLS}};
  steer_init(description, 0, 1);
  steer_publish_field("cells", STEER_INT64, &shape, &block, 1);
  steer_publish_scalar("sum", STEER_INT64, &sum);
  steer_publish_scalar("step", STEER_INT32, &step);
  steer_on_action("double", double_all, NULL);
  steer_task_begin("time");
#pragma omp parallel reduction(+ : threads)
  {
    ++threads;
    for (;;) {
#pragma omp single
      steer_loop_iterate("time");
      if (step == 0) break;
#pragma omp single
      steer_task_begin("add");
#pragma omp for
      for (int i = 0; i < CELLS; ++i) cells[i] += step;
#pragma omp single
      {
        sum += step;
        steer_task_end("add");
        steer_task_begin("read");
      }
#pragma omp for reduction(+ : wrong)
      for (int i = 0; i < CELLS; ++i) wrong += cells[i] != sum;
#pragma omp single
      steer_task_end("read");
    }
  }
  steer_task_end("time");
  steer_exit();
  printf("%d threads\n", threads);
  return wrong != 0;
}
