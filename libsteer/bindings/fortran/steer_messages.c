/* The calls of the module steer_ports. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <steer/ports.h>
#include <string.h>

#include "steer_binding.h"

typedef struct {
  char text[id_capacity];
} Id;

static Id id_of(const CFI_cdesc_t* port) {
  Id id;
  steer_fortran_copy_id(port, id.text);
  return id;
}

/* Turns a conduit's number from 1 into one from 0. A number below 1 gives a conduit that no port has. */
static size_t from_zero(int conduit) {
  return conduit < 1 ? SIZE_MAX : (size_t)conduit - 1;
}

static bool check(Call* call, const Array* array) {
  if (!steer_fortran_check_variable(call, "the variable", array)) return false;
  if (array->type == STEER_BOOL && array->element_bytes != 1)
    return steer_fortran_fault(call, "the variable is a wide logical. Give a logical(c_bool).");
  if (array->rank > 0 && array->extent[array->rank - 1] < 0)
    return steer_fortran_fault(call, "the array has an assumed size. Give a section such as a(1:n).");
  return true;
}

/* Copies the array's elements, in Fortran's order, to or from a dense buffer. */
static void copy(const Array* array, char* packed, bool packs) {
  const int64_t size = steer_fortran_size(array);
  for (int64_t number = 0; number < size; ++number, packed += array->element_bytes) {
    char* element = array->first;
    for (int64_t axis = 0, rest = number; axis < array->rank; rest /= array->extent[axis++])
      element += rest % array->extent[axis] * array->stride[axis];
    memcpy(packs ? packed : element, packs ? element : packed, (size_t)array->element_bytes);
  }
}

static bool is_dense(const Array* array) {
  int64_t step = 0;
  return steer_fortran_size(array) <= 1 || (steer_fortran_is_even(array, &step) && step == array->element_bytes);
}

/* Fortran has no unsigned integers, so the signed ones of that size stand for them. */
static int as_signed(int type) {
  return type >= STEER_UINT8 && type <= STEER_UINT64 ? type - STEER_UINT8 + STEER_INT8 : type;
}

void steer_fortran_send(const CFI_cdesc_t* port, double time, const CFI_cdesc_t* values, int* status,
                        const int* conduit) {
  Call call = steer_fortran_call("steer_send", port);
  const Array array = steer_fortran_array(values);
  if (!check(&call, &array)) {
    steer_fortran_report_fault(&call, STEER_ERROR_MISFIT, status);
    return;
  }
  const size_t count = (size_t)steer_fortran_size(&array);
  char* packed = is_dense(&array) ? array.first : malloc(count * (size_t)array.element_bytes);
  if (packed == NULL) {
    steer_fortran_fault(&call, "there is no memory for it.");
    steer_fortran_report_fault(&call, STEER_ERROR_INTERNAL, status);
    return;
  }
  if (packed != array.first) copy(&array, packed, true);
  const char* carried = "";
  const bool is_unsigned = array.type <= STEER_INT64 && steer_port_type(call.id, &carried) == 0 && carried[0] == 'u';
  const steer_type type = (steer_type)(is_unsigned ? array.type - STEER_INT8 + STEER_UINT8 : array.type);
  steer_fortran_report(conduit == NULL ? steer_send(call.id, time, type, packed, count)
                                       : steer_send_to(call.id, from_zero(*conduit), time, type, packed, count),
                       status);
  if (packed != array.first) free(packed);
}

void steer_fortran_send_string(const CFI_cdesc_t* port, double time, const CFI_cdesc_t* text, int* status) {
  steer_fortran_report(steer_send(id_of(port).text, time, STEER_UINT8, text->base_addr, text->elem_len), status);
}

void steer_fortran_receive(const CFI_cdesc_t* port, steer_message* message, int* status, const int* conduit) {
  const Id id = id_of(port);
  *message = (steer_message){0};
  steer_fortran_report(
      conduit == NULL ? steer_receive(id.text, message) : steer_receive_from(id.text, from_zero(*conduit), message),
      status);
}

void steer_fortran_try_receive(const CFI_cdesc_t* port, steer_message* message, int* status, const int* conduit) {
  const Id id = id_of(port);
  *message = (steer_message){0};
  steer_fortran_report(conduit == NULL ? steer_try_receive(id.text, message)
                                       : steer_try_receive_from(id.text, from_zero(*conduit), message),
                       status);
}

static void unpack(Call* call, const steer_message* message, const CFI_cdesc_t* values, int* status) {
  const Array array = steer_fortran_array(values);
  if (check(call, &array) && message->values == NULL)
    steer_fortran_fault(call, "there is no message. Look at the status of its receive.");
  if (call->fault[0] == '\0' && as_signed(message->type) != array.type) {
    steer_fortran_report(steer_refuse_type(call->id, message->type, (steer_type)array.type), status);
    return;
  }
  if (call->fault[0] == '\0' && (int64_t)message->count != steer_fortran_size(&array))
    steer_fortran_fault(call,
                        "the message has %zu values, and the variable %" PRId64 ". Allocate that with message%%count.",
                        message->count, steer_fortran_size(&array));
  if (call->fault[0] != '\0' || message->values == NULL) {
    steer_fortran_report_fault(call, STEER_ERROR_MISFIT, status);
    return;
  }
  if (is_dense(&array)) {
    memcpy(array.first, message->values, message->count * (size_t)array.element_bytes);
  } else {
    copy(&array, (char*)message->values, false);
  }
  steer_fortran_report(0, status);
}

void steer_fortran_unpack(const steer_message* message, const CFI_cdesc_t* values, int* status) {
  Call call = {.name = "steer_unpack"};
  unpack(&call, message, values, status);
}

void steer_fortran_receive_into(const CFI_cdesc_t* port, const CFI_cdesc_t* values, int* status, double* time) {
  Call call = steer_fortran_call("steer_receive_into", port);
  const Array array = steer_fortran_array(values);
  steer_message message = {0};
  if (check(&call, &array)) {
    const steer_variable variable = {(steer_type)array.type, 1, (size_t)steer_fortran_size(&array)};
    steer_fortran_report(steer_receive_for(&variable, STEER_AS_RECEIVE, call.id, &message), status);
  } else {
    steer_fortran_report_fault(&call, STEER_ERROR_MISFIT, status);
  }
  if (time != NULL) *time = message.time;
  if (*status == 0) unpack(&call, &message, values, status);
}

void steer_fortran_peek(const CFI_cdesc_t* port, double* time, int* status) {
  steer_fortran_report(steer_peek(id_of(port).text, time), status);
}

void steer_fortran_count_conduits(const CFI_cdesc_t* port, int* count, int* status) {
  size_t found = 0;
  steer_fortran_report(steer_count_conduits(id_of(port).text, &found), status);
  *count = (int)found;
}

void steer_fortran_send_field(const CFI_cdesc_t* port, double time, int* status) {
  steer_fortran_report(steer_send_field(id_of(port).text, time), status);
}

void steer_fortran_receive_field(const CFI_cdesc_t* port, int* status, double* time) {
  steer_fortran_report(steer_receive_field(id_of(port).text, time), status);
}

void steer_fortran_advance(double time, int* status) {
  steer_fortran_report(steer_advance(time), status);
}

void steer_fortran_advance_to_next(double limit, double* time, int* status) {
  steer_fortran_report(steer_advance_to_next(limit, time), status);
}

void steer_fortran_read_clock(steer_clock* clock, int* status) {
  steer_fortran_report(steer_read_clock(clock), status);
}

void steer_fortran_submodel_begin(const CFI_cdesc_t* port, steer_message* message, int* status) {
  const Id id = id_of(port);
  *message = (steer_message){0};
  steer_fortran_report(steer_submodel_begin(id.text[0] == '\0' ? NULL : id.text, message), status);
}

void steer_fortran_submodel_step(double* time, int* status) {
  steer_fortran_report(steer_submodel_step(time), status);
}
