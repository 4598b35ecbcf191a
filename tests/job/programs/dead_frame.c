/* Publishes local variables of functions that return, and then runs its loop in a frame that lies over the first.
   It fails if that frame is written to. With an argument, it publishes before steer_init and ends. */
#include <steer/steer.h>
#include <unistd.h>

enum { guards = 64 };

__attribute__((noinline)) static void publish_a_local(const char* id) {
  double local = 1;
  steer_publish_scalar(id, STEER_FLOAT64, &local);
}

static int publish_through(const char* id, void* user) {
  return steer_publish_scalar(id, STEER_FLOAT64, *(double**)user);
}

__attribute__((noinline)) static void follow_a_local(double* value) {
  steer_publish_with("followed", publish_through, (void*)&value);
}

__attribute__((noinline)) static int publish_a_deep_one(void) {
  volatile char padding[1 << 18];
  padding[0] = 0;
  publish_a_local("deep");
  return padding[0];
}

__attribute__((noinline)) static int run(const double* alive) {
  volatile double guard[guards];
  for (int i = 0; i < guards; ++i) guard[i] = i;
  steer_task_begin("t");
  while (*alive >= 0) {
    steer_loop_iterate("t");
    usleep(1000);
  }
  for (int i = 0; i < guards; ++i) {
    if (guard[i] != i) return 1;
  }
  return 0;
}

int main(int argc, char** argv) {
  (void)argv;
  double alive = 0;
  if (argc > 1) steer_publish_scalar("alive", STEER_FLOAT64, &alive);
  steer_init(
      "<simulation id='frames'><data><scalar id='alive' type='double'/><scalar id='dead' type='double'/>"
      "<scalar id='deep' type='double'/><scalar id='followed' type='double'/></data><htg><loop "
      "id='t'/></htg><interaction>"
      "<writing data='alive'><point node='t' position='iterate'/></writing>"
      "<writing data='dead'><point node='t' position='iterate'/></writing></interaction></simulation>",
      0, 1);
  if (argc > 1) return steer_exit();
  steer_publish_scalar("alive", STEER_FLOAT64, &alive);
  publish_a_local("dead");
  follow_a_local(&alive);
  const int status = publish_a_deep_one() + run(&alive);
  steer_exit();
  return status;
}
