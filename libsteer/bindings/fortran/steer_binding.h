/* Declarations for the C part of the Fortran module. Each Fortran compiler has its own layout of array descriptors, so
   this code is built with that compiler's ISO_Fortran_binding.h. For the simulation's thread. */
#ifndef STEER_BINDING_H
#define STEER_BINDING_H

#include <ISO_Fortran_binding.h>
#include <stdbool.h>
#include <steer/outline.h>
#include <steer/steer.h>

enum {
  id_capacity = 208,             /* longer than any valid id */
  most_rank = STEER_MAX_AXES + 1 /* with the components */
};

/* Where a Fortran variable lies. Unlike its descriptor, this outlasts the call. */
typedef struct {
  char* first;
  int64_t element_bytes;
  int type; /* a steer_type, or 0 if it has none */
  int rank;
  int64_t extent[most_rank]; /* -1 for the star of an assumed size */
  int64_t stride[most_rank];
} Array;

/* One publishing call. */
typedef struct {
  const char* name;
  char id[id_capacity];
  char fault[512]; /* the first that was found, or "" */
} Call;

/* As large as the Fortran types steer_block and steer_column. */
typedef struct {
  int64_t words[64];
} Record;

Array steer_fortran_array(const CFI_cdesc_t* descriptor);
/* These two return false after a fault. The first accepts a single value or an assumed size too. */
bool steer_fortran_check_variable(Call* call, const char* what, const Array* array);
bool steer_fortran_check_array(Call* call, const char* what, const Array* array);
/* The array's type, or `as` if that is not 0. */
steer_type steer_fortran_type(Call* call, const char* what, const Array* array, int as);
/* Removes `axis`, counted from 1, from the array, and returns its stride. `described` is null if the C API will refuse
   the id. */
int64_t steer_fortran_take_components(Call* call, const char* what, Array* array, int axis,
                                      const steer_outline* described);
/* Whether the array's elements, in Fortran's order, are all the same step apart. */
bool steer_fortran_is_even(const Array* array, int64_t* step);
int64_t steer_fortran_size(const Array* array);

void steer_fortran_copy_id(const CFI_cdesc_t* id, char into[id_capacity]);
Call steer_fortran_call(const char* name, const CFI_cdesc_t* id);
/* Records the call's first fault, and returns false. */
#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
bool steer_fortran_fault(Call* call, const char* format, ...);
/* If the call had a fault, reports it, unpublishes the datum and returns true. */
bool steer_fortran_refuses(const Call* call, int* status);
void steer_fortran_report(int code, int* status);
/* Reports the fault of a call on a port, and unpublishes nothing. */
void steer_fortran_report_fault(const Call* call, int code, int* status);
void steer_fortran_report_no_memory(const Call* call, int* status);

#endif
