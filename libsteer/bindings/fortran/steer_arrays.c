/* Reads the type, the address and the shape of a Fortran variable from its descriptor. */
#include <inttypes.h>

#include "steer_binding.h"

/* The standard has no type code for a LOGICAL wider than C's bool. These two compilers have one, and they store such a
   value as 0 or 1, so its lowest byte is a bool. */
static bool is_wide_logical(CFI_type_t code) {
#if defined(CFI_type_Logical) /* gfortran */
  return (code & CFI_type_mask) == CFI_type_Logical;
#elif defined(CFI_ISO_FORTRAN_BINDING_H_) /* flang */
  return code == CFI_type_int_least16_t || code == CFI_type_int_least32_t || code == CFI_type_int_least64_t;
#else
  (void)code;
  return false;
#endif
}

static int type_of(CFI_type_t code, size_t bytes) {
  /* A compiler may have several codes for one size of integer. */
  const CFI_type_t integers[] = {CFI_type_int8_t,  CFI_type_int16_t,     CFI_type_int32_t,
                                 CFI_type_int64_t, CFI_type_signed_char, CFI_type_short,
                                 CFI_type_int,     CFI_type_long,        CFI_type_long_long};
  if (code == CFI_type_Bool || is_wide_logical(code)) return STEER_BOOL;
  if (code == CFI_type_float) return STEER_FLOAT32;
  if (code == CFI_type_double) return STEER_FLOAT64;
  if (code == CFI_type_float_Complex) return STEER_COMPLEX64;
  if (code == CFI_type_double_Complex) return STEER_COMPLEX128;
  for (size_t i = 0; i < sizeof integers / sizeof *integers; ++i) {
    if (code != integers[i]) continue;
    return bytes == 1 ? STEER_INT8 : bytes == 2 ? STEER_INT16 : bytes == 4 ? STEER_INT32 : STEER_INT64;
  }
  return 0;
}

static bool is_big_endian(void) {
  const uint16_t one = 1;
  return *(const char*)&one == 0;
}

Array steer_fortran_array(const CFI_cdesc_t* descriptor) {
  Array array = {.first = descriptor->base_addr,
                 .element_bytes = (int64_t)descriptor->elem_len,
                 .type = type_of(descriptor->type, descriptor->elem_len),
                 .rank = (unsigned char)descriptor->rank};
  if (array.first == NULL) return array;
  if (array.type == STEER_BOOL && is_big_endian()) array.first += array.element_bytes - 1;
  for (int axis = 0; axis < array.rank && axis < most_rank; ++axis) {
    const int64_t extent = descriptor->dim[axis].extent;
    const bool is_star = extent == -1 && axis == array.rank - 1;
    array.extent[axis] = extent < 0 && !is_star ? 0 : extent;
    array.stride[axis] = descriptor->dim[axis].sm;
  }
  return array;
}

bool steer_fortran_check_variable(Call* call, const char* what, const Array* array) {
  if (array->first == NULL)
    return steer_fortran_fault(call, "%s is not allocated. Allocate it first, with a size of 0 if need be.", what);
  if (array->type == 0) {
    return steer_fortran_fault(call,
                               "%s has a type of %" PRId64
                               " bytes that Steer does not know. Give an integer, a logical(c_bool), or a real or "
                               "complex of single or double precision. Of a derived type, give a component.",
                               what, array->element_bytes);
  }
  if (array->rank > most_rank)
    return steer_fortran_fault(call, "%s has rank %d. Give at most %d axes.", what, array->rank, STEER_MAX_AXES);
  return true;
}

bool steer_fortran_check_array(Call* call, const char* what, const Array* array) {
  if (!steer_fortran_check_variable(call, what, array)) return false;
  if (array->rank == 0)
    return steer_fortran_fault(call, "%s is a single value. Give an array, or a section such as a(1:n).", what);
  if (array->extent[array->rank - 1] < 0)
    return steer_fortran_fault(call, "%s has an assumed size. Give a section with its bounds, such as a(1:n).", what);
  return true;
}

steer_type steer_fortran_type(Call* call, const char* what, const Array* array, int as) {
  static const char* const names[] = {"",       "int8",   "int16",   "int32",   "int64",     "uint8",      "uint16",
                                      "uint32", "uint64", "float32", "float64", "complex64", "complex128", "bool"};
  if (as == 0 || as == array->type) return (steer_type)array->type;
  const bool is_integer = array->type >= STEER_INT8 && array->type <= STEER_INT64;
  if (is_integer && as == array->type - STEER_INT8 + STEER_UINT8) return (steer_type)as;
  steer_fortran_fault(call,
                      "%s holds %s, and `as` is steer_%s. Use `as` only to call integers unsigned, of the same size.",
                      what, names[array->type], as > 0 && as <= STEER_BOOL ? names[as] : "?");
  return (steer_type)array->type;
}

int64_t steer_fortran_take_components(Call* call, const char* what, Array* array, int axis,
                                      const steer_outline* described) {
  if (axis < 1 || axis > array->rank || array->rank < 2) {
    steer_fortran_fault(call,
                        "%s has rank %d, and component_axis is %d. Give one of its axes from 1, and leave another.",
                        what, array->rank, axis);
    return 0;
  }
  const int64_t stride = array->stride[axis - 1];
  if (described != NULL && array->extent[axis - 1] != described->components) {
    steer_fortran_fault(call,
                        "%s has %lld entries on its component_axis, %d, and is described with %d components. Give them "
                        "all, on that axis.",
                        what, (long long)array->extent[axis - 1], axis, described->components);
  }
  for (; axis < array->rank; ++axis) {
    array->extent[axis - 1] = array->extent[axis];
    array->stride[axis - 1] = array->stride[axis];
  }
  --array->rank;
  return stride;
}

bool steer_fortran_is_even(const Array* array, int64_t* step) {
  int64_t passed = 1;
  *step = array->element_bytes;
  if (steer_fortran_size(array) == 0) return true;
  for (int axis = 0; axis < array->rank; ++axis) {
    if (array->extent[axis] == 1) continue;
    if (passed == 1) *step = array->stride[axis];
    if (array->stride[axis] != *step * passed) return false;
    passed *= array->extent[axis];
  }
  return true;
}

int64_t steer_fortran_size(const Array* array) {
  int64_t size = 1;
  for (int axis = 0; axis < array->rank; ++axis) size *= array->extent[axis];
  return size;
}
