/* Statuses, and the faults that only the Fortran module can see. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "steer_binding.h"

/* The module's own last error. It is empty if the C API's last error is more recent. */
static _Thread_local char own_error[1024];
static bool init_has_failed;

static bool is_on(const char* variable) {
  static const char* const yes[] = {"1", "true", "yes", "on", "t", ".true."}; /* as the library reads them */
  const char* value = getenv(variable);
  for (size_t i = 0; value != NULL && i < sizeof yes / sizeof *yes; ++i) {
    if (strcasecmp(value, yes[i]) == 0) return true;
  }
  return false;
}

void steer_fortran_report(int code, int* status) {
  if (code > 0) own_error[0] = '\0';
  if (status != NULL) *status = code;
}

void steer_fortran_report_init(int code, int* status) {
  init_has_failed = code == STEER_ERROR_INIT;
  steer_fortran_report(code, status);
}

const char* steer_fortran_last_error(void) {
  return own_error[0] != '\0' ? own_error : steer_last_error();
}

void steer_fortran_copy_id(const CFI_cdesc_t* id, char into[id_capacity]) {
  const char* chars = id->base_addr;
  size_t length = id->elem_len;
  while (length > 0 && chars[length - 1] == ' ') --length;
  if (length >= id_capacity) length = id_capacity - 1;
  if (length > 0) memcpy(into, chars, length);
  into[length] = '\0';
}

Call steer_fortran_call(const char* name, const CFI_cdesc_t* id) {
  Call call = {.name = name};
  steer_fortran_copy_id(id, call.id);
  return call;
}

bool steer_fortran_fault(Call* call, const char* format, ...) {
  if (call->fault[0] != '\0') return false;
  va_list values;
  va_start(values, format);
  vsnprintf(call->fault, sizeof call->fault, format, values);
  va_end(values);
  return false;
}

static void keep_error(const Call* call, int code, const char* why, int* status) {
  steer_fortran_report(code, status);
  snprintf(own_error, sizeof own_error, "%s(\"%s\"): %s", call->name, call->id, why);
  for (char* character = own_error; *character != '\0'; ++character) {
    if ((unsigned char)*character < ' ') *character = '?';
  }
}

void steer_fortran_report_fault(const Call* call, int code, int* status) {
  static bool told;
  keep_error(call, code, call->fault, status);
  if (!told) fprintf(stderr, "steer: %s\n", own_error);
  told = true;
}

/* The datum is withdrawn, since the storage that it had before may be gone. */
static void withdraw(const Call* call, int code, const char* why, int* status) {
  static bool told;
  if (init_has_failed || is_on("STEER_DISABLE")) {
    steer_fortran_report(0, status);
    return;
  }
  const int errno_before = errno;
  const bool is_strict = is_on("STEER_STRICT");
  steer_unpublish(call->id);
  keep_error(call, code, why, status);
  if (!told)
    fprintf(stderr, "steer: %s%s\n", own_error, is_strict ? "" : " The simulation runs on without this datum.");
  if (is_strict) abort();
  told = true;
  errno = errno_before;
}

bool steer_fortran_refuses(const Call* call, int* status) {
  if (call->fault[0] == '\0') return false;
  withdraw(call, STEER_ERROR_MISFIT, call->fault, status);
  return true;
}

void steer_fortran_report_no_memory(const Call* call, int* status) {
  withdraw(call, STEER_ERROR_INTERNAL, "there is no memory for it.", status);
}
