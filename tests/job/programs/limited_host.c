/* A host with 3 MB of thread-local data, which leaves Steer only so much of a resource.
   Usage: limited_host DESCRIPTION RANK SIZE [descriptors COUNT | addresses MIB | data MIB], or limited_host components.
   It prints a line of JSON on how steer_init went, and then runs until its input ends. A line of input makes it use up
   its descriptors, and the next one makes it close them. One of several ranks first prints "ready", and waits for a
   line. */
#include <dirent.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/ports.h>
#include <steer/steer.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

__thread volatile char workspace[3 << 20];

static long count_entries(const char* path) {
  long count = 0;
  DIR* folder = opendir(path);
  for (const struct dirent* entry = NULL; (entry = readdir(folder)) != NULL;) count += entry->d_name[0] != '.';
  closedir(folder);
  return count;
}

static long count_descriptors(void) {
  return count_entries("/proc/self/fd") - 1;
}

static long kib_of(const char* key) {
  char line[256];
  long kib = 0;
  FILE* status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status) != NULL) {
    if (strncmp(line, key, strlen(key)) == 0) kib = strtol(line + strlen(key), NULL, 10);
  }
  fclose(status);
  return kib;
}

static long default_stack(void) {
  pthread_attr_t attributes;
  size_t bytes = 0;
  pthread_getattr_default_np(&attributes);
  pthread_attr_getstacksize(&attributes, &bytes);
  pthread_attr_destroy(&attributes);
  return (long)bytes;
}

static void set_limit(int resource, rlim_t value) {
  struct rlimit limit;
  getrlimit(resource, &limit);
  limit.rlim_cur = value < limit.rlim_max ? value : limit.rlim_max;
  setrlimit(resource, &limit);
}

static void lift_limits(void) {
  set_limit(RLIMIT_NOFILE, 256);
  set_limit(RLIMIT_AS, RLIM_INFINITY);
  set_limit(RLIMIT_DATA, RLIM_INFINITY);
}

static void leave_only(const char* resource, long spare) {
  if (strcmp(resource, "descriptors") == 0) set_limit(RLIMIT_NOFILE, count_descriptors() + spare);
  if (strcmp(resource, "addresses") == 0) set_limit(RLIMIT_AS, (kib_of("VmSize:") + spare * 1024) * 1024);
  if (strcmp(resource, "data") == 0) set_limit(RLIMIT_DATA, (kib_of("VmData:") + spare * 1024) * 1024);
}

static void run(void) {
  double x = 0;
  int files[256];
  int count = 0;
  steer_publish_scalar("x", STEER_FLOAT64, &x);
  steer_task_begin("time");
  for (struct pollfd input = {STDIN_FILENO, POLLIN, 0};; steer_loop_iterate("time")) {
    char letter = 0;
    if (poll(&input, 1, 1) == 0) continue;
    if (read(STDIN_FILENO, &letter, 1) != 1) break;
    if (count == 0) {
      while (count < 256 && (files[count] = dup(STDIN_FILENO)) >= 0) ++count;
    } else {
      while (count > 0) close(files[--count]);
    }
    puts("done");
  }
  steer_task_end("time");
}

static int component(const char* id, void* user) {
  (void)user;
  volatile char locals[1 << 20];
  for (size_t i = sizeof locals; i > 0; i -= 1024) locals[i - 1] = workspace[i];
  const int result = steer_init("limited.xml", 0, 1);
  printf("%s %d\n", id, result);
  return result;
}

int main(int argc, char** argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  if (argc == 2) return steer_host(component, NULL) != 0;
  const int size = (int)strtol(argv[3], NULL, 10);
  char letter = 0;
  if (size > 1 && (puts("ready") < 0 || read(STDIN_FILENO, &letter, 1) != 1)) return 1;
  workspace[0] = 1;
  const long descriptors = count_descriptors();
  const long stack = default_stack();
  const long kib = kib_of("VmSize:");
  if (argc == 6) leave_only(argv[4], strtol(argv[5], NULL, 10));
  const int result = steer_init(argv[1], (int)strtol(argv[2], NULL, 10), size);
  if (result == 0) {
    printf("{\"started\": true, \"stack\": %ld}\n", default_stack() - stack);
  } else {
    lift_limits();
    printf("{\"started\": false, \"stack\": %ld, \"descriptors\": %ld, \"threads\": %ld, \"mib\": %ld}\n",
           default_stack() - stack, count_descriptors() - descriptors, count_entries("/proc/self/task") - 1,
           (kib_of("VmSize:") - kib) / 1024);
  }
  run();
  return steer_exit();
}
