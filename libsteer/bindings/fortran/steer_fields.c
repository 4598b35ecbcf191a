/* The publishing of scalars and fields from Fortran. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "steer_binding.h"

/* One integer for each axis. */
typedef struct {
  int64_t count; /* -1 if they were not integers */
  int64_t at[STEER_MAX_AXES];
} Indices;

typedef struct {
  Array cells;
  Indices start;
  int component_axis;
  bool has_components;
  bool is_set;
} Block;

_Static_assert(sizeof(Block) <= sizeof(Record), "a steer_block must hold a Block");

static Indices indices_of(const CFI_cdesc_t* descriptor) {
  const Array array = steer_fortran_array(descriptor);
  if (array.type < STEER_INT8 || array.type > STEER_INT64) return (Indices){.count = -1};
  Indices indices = {.count = array.extent[0]};
  for (int64_t i = 0; i < indices.count && i < STEER_MAX_AXES; ++i) {
    const void* value = array.first + i * array.stride[0];
    indices.at[i] = array.type == STEER_INT8    ? *(const int8_t*)value
                    : array.type == STEER_INT16 ? *(const int16_t*)value
                    : array.type == STEER_INT32 ? *(const int32_t*)value
                                                : *(const int64_t*)value;
  }
  return indices;
}

static bool check_indices(Call* call, const char* name, const Indices* indices, const char* what, int axes) {
  if (indices->count < 0) return steer_fortran_fault(call, "%s is not of integers. Give one for each axis.", name);
  if (indices->count == axes) return true;
  return steer_fortran_fault(call,
                             "%s has %d axes, and %s has %" PRId64
                             ". Give one integer for each, and name an axis of components with component_axis.",
                             what, axes, name, indices->count);
}

static Block block_of(const CFI_cdesc_t* cells, const CFI_cdesc_t* start, const int* component_axis) {
  Block block = {.cells = steer_fortran_array(cells),
                 .component_axis = component_axis != NULL ? *component_axis : 0,
                 .has_components = component_axis != NULL,
                 .is_set = true};
  block.start.count = block.cells.rank - block.has_components;
  for (int axis = 0; axis < STEER_MAX_AXES; ++axis) block.start.at[axis] = 1;
  if (start != NULL) block.start = indices_of(start);
  return block;
}

Record steer_fortran_block(const CFI_cdesc_t* cells, const CFI_cdesc_t* start, const int* component_axis) {
  const Block block = block_of(cells, start, component_axis);
  Record record = {{0}};
  memcpy(&record, &block, sizeof block);
  return record;
}

/* Fills `into`, and removes the axis of components from the block. */
static bool describe(Call* call, const char* what, Block* block, steer_block* into) {
  Array* cells = &block->cells;
  if (!block->is_set)
    return steer_fortran_fault(call, "%s was never set. Set it with steer_block(cells, start).", what);
  if (!steer_fortran_check_array(call, what, cells)) return false;
  *into = (steer_block){.first = cells->first, .component_stride = cells->element_bytes};
  const steer_outline* described = steer_outline_of(call->id);
  if (described != NULL && described->kind != STEER_FIELD) described = NULL;
  if (block->has_components)
    into->component_stride = steer_fortran_take_components(call, what, cells, block->component_axis, described);
  if (described != NULL && cells->rank != described->dimension) {
    return steer_fortran_fault(call,
                               "%s has %d %s, and is described with dimension %d. Give a section with that many, and "
                               "name an axis of components with component_axis.",
                               what, cells->rank, cells->rank == 1 ? "axis" : "axes", described->dimension);
  }
  if (cells->rank > STEER_MAX_AXES)
    return steer_fortran_fault(call, "%s has rank %d. Give at most %d axes.", what, cells->rank, STEER_MAX_AXES);
  memcpy(into->shape, cells->extent, cells->rank * sizeof(int64_t));
  memcpy(into->stride, cells->stride, cells->rank * sizeof(int64_t));
  return call->fault[0] == '\0';
}

static bool place(Call* call, const char* what, const Block* block, const Indices* global, steer_block* into) {
  const Array* cells = &block->cells;
  if (!check_indices(call, "global_shape", global, what, cells->rank)) return false;
  if (!check_indices(call, "start", &block->start, what, cells->rank)) return false;
  if (steer_fortran_size(cells) == 0) return true;
  for (int axis = 0; axis < cells->rank; ++axis) {
    const int64_t start = block->start.at[axis];
    if (start < 1 || start > global->at[axis] || cells->extent[axis] > global->at[axis] - start + 1) {
      return steer_fortran_fault(call,
                                 "%s has %" PRId64 " cells from index %" PRId64
                                 " on axis %d, where the field has 1:%" PRId64
                                 ". Count start from 1, and leave out the ghost cells.",
                                 what, cells->extent[axis], start, axis + 1, global->at[axis]);
    }
    into->offset[axis] = start - 1;
  }
  return true;
}

static void publish(const Call* call, steer_type type, Indices global, const steer_block* blocks, size_t count,
                    int* status) {
  if (steer_fortran_refuses(call, status)) return;
  /* Set the other axes to -1, so that the C API refuses a field that is described with more axes. */
  for (int64_t axis = global.count; axis < STEER_MAX_AXES; ++axis) global.at[axis] = -1;
  steer_fortran_report(steer_publish_field(call->id, type, global.at, blocks, count), status);
}

void steer_fortran_publish_scalar(const CFI_cdesc_t* id, const CFI_cdesc_t* variable, int* status, const int* as) {
  Call call = steer_fortran_call("steer_publish_scalar", id);
  const Array array = steer_fortran_array(variable);
  if (array.rank != 0)
    steer_fortran_fault(&call, "it is an array of rank %d. Give one element, or call steer_publish_field.", array.rank);
  steer_fortran_check_variable(&call, "it", &array);
  const steer_type type = steer_fortran_type(&call, "it", &array, as != NULL ? *as : 0);
  if (steer_fortran_refuses(&call, status)) return;
  steer_fortran_report(steer_publish_scalar(call.id, type, array.first), status);
}

void steer_fortran_publish_field(const CFI_cdesc_t* id, const CFI_cdesc_t* cells, const CFI_cdesc_t* global_shape,
                                 const CFI_cdesc_t* start, int* status, const int* component_axis, const int* as) {
  Call call = steer_fortran_call("steer_publish_field", id);
  Block block = block_of(cells, start, component_axis);
  steer_block described = {0};
  Indices global = {0};
  if (describe(&call, "the array", &block, &described)) {
    global.count = block.cells.rank;
    memcpy(global.at, described.shape, sizeof global.at);
    if (global_shape != NULL) global = indices_of(global_shape);
    place(&call, "the array", &block, &global, &described);
  }
  const steer_type type = steer_fortran_type(&call, "the array", &block.cells, as != NULL ? *as : 0);
  publish(&call, type, global, &described, 1, status);
}

void steer_fortran_publish_blocks(const CFI_cdesc_t* id, const CFI_cdesc_t* blocks, const CFI_cdesc_t* global_shape,
                                  int* status, const int* as) {
  Call call = steer_fortran_call("steer_publish_blocks", id);
  const Array records = steer_fortran_array(blocks);
  const int64_t count = records.extent[0] > 0 ? records.extent[0] : 0;
  const Indices global = indices_of(global_shape);
  steer_block* described = calloc(count + 1, sizeof *described);
  if (described == NULL) {
    steer_fortran_report_no_memory(&call, status);
    return;
  }
  steer_type type = (steer_type)(as != NULL ? *as : 0);
  if (global.count < 1 || global.count > STEER_MAX_AXES)
    steer_fortran_fault(&call, "global_shape is not from 1 to %d integers. Give one for each axis.", STEER_MAX_AXES);
  if (count == 0 && as == NULL)
    steer_fortran_fault(&call, "there is no block to take the type from. Give it, as in as=steer_float64.");
  for (int64_t i = 0; i < count; ++i) {
    char what[32];
    Block block;
    snprintf(what, sizeof what, "block %" PRId64, i + 1);
    memcpy(&block, records.first + i * records.stride[0], sizeof block);
    if (!describe(&call, what, &block, &described[i]) || !place(&call, what, &block, &global, &described[i])) break;
    const steer_type its_type = steer_fortran_type(&call, what, &block.cells, as != NULL ? *as : 0);
    if (i > 0 && its_type != type) steer_fortran_fault(&call, "%s has another type than block 1. Use one type.", what);
    type = its_type;
  }
  publish(&call, type, global, described, count, status);
  free(described);
}

/* How many of a matrix's rows or columns a process has, or 0 where the C API will refuse the numbers. */
static int64_t share_of(int64_t total, int64_t block, int64_t source, int64_t processes, int64_t process) {
  if (total < 1 || block < 1 || source < 0 || source >= processes || process < 0 || process >= processes) return 0;
  const int64_t rest = total % (block * processes) - (process - source + processes) % processes * block;
  return total / (block * processes) * block + (rest < 0 ? 0 : rest < block ? rest : block);
}

static void check_local_matrix(Call* call, const Array* local, int64_t rows, int64_t columns, int64_t lld) {
  const int64_t element = local->element_bytes;
  int64_t step = 0;
  if (local->type == STEER_BOOL && element != 1)
    steer_fortran_fault(call, "its logicals have %" PRId64 " bytes. Declare them logical(c_bool).", element);
  if (rows == 0 || columns == 0 || local->rank == 0) return; /* an element stands for what follows, as in ScaLAPACK */
  if (steer_fortran_is_even(local, &step) && step == element) {
    const int64_t size = steer_fortran_size(local);
    if (size < 0 || size >= lld * (columns - 1) + rows) return;
  } else if (local->rank != 2 || local->stride[0] != element || local->stride[1] != lld * element) {
    steer_fortran_fault(call, "the array has gaps that LLD, %" PRId64 ", does not explain. Give the whole local array.",
                        lld);
  } else if (local->extent[0] >= rows && local->extent[1] >= columns) {
    return;
  }
  steer_fortran_fault(call,
                      "the array is too small for this process's %" PRId64 " rows and %" PRId64
                      " columns, with an LLD of %" PRId64 ". Give the whole local array.",
                      rows, columns, lld);
}

void steer_fortran_publish_block_cyclic(const CFI_cdesc_t* id, const CFI_cdesc_t* local, const int descriptor[9],
                                        int process_rows, int process_columns, int my_row, int my_column, int* status,
                                        const int* as) {
  enum { m = 2, n, mb, nb, rsrc, csrc, lld };
  Call call = steer_fortran_call("steer_publish_block_cyclic", id);
  const Array array = steer_fortran_array(local);
  const int64_t rows = share_of(descriptor[m], descriptor[mb], descriptor[rsrc], process_rows, my_row);
  const int64_t columns = share_of(descriptor[n], descriptor[nb], descriptor[csrc], process_columns, my_column);
  if (steer_fortran_check_variable(&call, "the array", &array))
    check_local_matrix(&call, &array, rows, columns, descriptor[lld]);
  const steer_type type = steer_fortran_type(&call, "the array", &array, as != NULL ? *as : 0);
  if (steer_fortran_refuses(&call, status)) return;
  steer_fortran_report(steer_publish_block_cyclic(call.id, type, array.first, descriptor, process_rows, process_columns,
                                                  my_row, my_column),
                       status);
}

/* The axes that are not given are NaN, so that the C API refuses a field that has them. */
static void read_lengths(Call* call, const char* name, const CFI_cdesc_t* descriptor, double into[STEER_MAX_AXES]) {
  const Array array = steer_fortran_array(descriptor);
  if (array.type != STEER_FLOAT32 && array.type != STEER_FLOAT64) {
    steer_fortran_fault(call, "%s is not of reals. Give one of single or double precision for each axis.", name);
    return;
  }
  for (int64_t i = 0; i < STEER_MAX_AXES; ++i) into[i] = NAN;
  for (int64_t i = 0; i < STEER_MAX_AXES && i < array.extent[0]; ++i) {
    const void* value = array.first + i * array.stride[0];
    into[i] = array.type == STEER_FLOAT32 ? *(const float*)value : *(const double*)value;
  }
}

void steer_fortran_publish_grid(const CFI_cdesc_t* id, const CFI_cdesc_t* origin, const CFI_cdesc_t* spacing,
                                int* status) {
  Call call = steer_fortran_call("steer_publish_grid", id);
  double corner[STEER_MAX_AXES] = {0};
  double cell[STEER_MAX_AXES] = {0};
  read_lengths(&call, "origin", origin, corner);
  read_lengths(&call, "spacing", spacing, cell);
  if (steer_fortran_refuses(&call, status)) return;
  steer_fortran_report(steer_publish_grid(call.id, corner, cell), status);
}
