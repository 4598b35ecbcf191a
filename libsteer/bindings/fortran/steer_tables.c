/* The publishing of particles and meshes from Fortran. The arrays' sizes give the counts. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "steer_binding.h"

typedef struct {
  Array values;
  char id[id_capacity];
  int component_axis;
  int as;
  bool is_ghost;
  bool is_set;
} Column;

_Static_assert(sizeof(Column) <= sizeof(Record), "a steer_column must hold a Column");

static Record record_of(const Column* column) {
  Record record = {{0}};
  memcpy(&record, column, sizeof *column);
  return record;
}

Record steer_fortran_column(const CFI_cdesc_t* id, const CFI_cdesc_t* values, const int* component_axis,
                            const int* as) {
  Column column = {.values = steer_fortran_array(values),
                   .component_axis = component_axis != NULL ? *component_axis : 1,
                   .as = as != NULL ? *as : 0,
                   .is_set = true};
  steer_fortran_copy_id(id, column.id);
  return record_of(&column);
}

Record steer_fortran_ghost(const CFI_cdesc_t* flags) {
  const Column column = {.values = steer_fortran_array(flags), .component_axis = 1, .is_ghost = true, .is_set = true};
  return record_of(&column);
}

static const steer_outline* outline_of(const Call* call, const Column* column) {
  const steer_outline* datum = steer_outline_of(call->id);
  for (int i = 0; datum != NULL && datum->columns[i] != NULL; ++i) {
    if (strcmp(datum->columns[i]->id, column->id) == 0) return datum->columns[i];
  }
  return NULL;
}

/* Returns the number of rows. */
static int64_t describe(Call* call, const char* what, Column* column, steer_column* into) {
  Array* values = &column->values;
  if (!steer_fortran_check_array(call, what, values)) return 0;
  if (values->rank > (column->is_ghost ? 1 : 2)) {
    steer_fortran_fault(call, "%s has rank %d. Give one axis of rows%s.", what, values->rank,
                        column->is_ghost ? "" : ", and at most one of components");
    return 0;
  }
  *into = (steer_column){.type = steer_fortran_type(call, what, values, column->as),
                         .first = values->first,
                         .component_stride = values->element_bytes};
  if (values->rank == 2)
    into->component_stride =
        steer_fortran_take_components(call, what, values, column->component_axis, outline_of(call, column));
  /* In x(1, 3) the rows' stride is that of the components, which the C API would take for an overlap. */
  into->stride = values->extent[0] > 1 ? values->stride[0] : 0;
  return values->extent[0];
}

static int64_t extent_of(const Array* records, int axis) {
  if (axis >= records->rank) return 1;
  return records->extent[axis] > 0 ? records->extent[axis] : 0;
}

/* The result points into `pool`, which has an entry for each column, and into the records, for the ids. */
static steer_rows rows_of(Call* call, const Array* records, int64_t bin, steer_column* pool) {
  steer_rows rows = {.columns = pool};
  for (int64_t i = 0; i < extent_of(records, 0) && call->fault[0] == '\0'; ++i) {
    const char* record = records->first + i * records->stride[0] + bin * records->stride[1];
    char what[id_capacity + 64];
    char of_bin[32] = "";
    Column column;
    memcpy(&column, record, sizeof column);
    if (records->rank == 2) snprintf(of_bin, sizeof of_bin, " of bin %" PRId64, bin + 1);
    if (!column.is_set) {
      steer_fortran_fault(call, "column %" PRId64 "%s was never set. Set it with steer_column(id, values).", i + 1,
                          of_bin);
      break;
    }
    if (column.is_ghost) {
      snprintf(what, sizeof what, "the ghost column%s", of_bin);
      if (rows.ghost.first != NULL) steer_fortran_fault(call, "%s is given twice. Give it once.", what);
    } else {
      snprintf(what, sizeof what, "the column \"%s\"%s", column.id, of_bin);
    }
    steer_column* described = column.is_ghost ? &rows.ghost : &pool[rows.column_count++];
    const int64_t count = describe(call, what, &column, described);
    if (!column.is_ghost) described->id = record + offsetof(Column, id);
    if (i > 0 && count != rows.count) {
      steer_fortran_fault(call,
                          "%s has %" PRId64 " rows, and the first column has %" PRId64
                          ". Give sections of one length, and component_axis=2 for an array such as x(n, 3).",
                          what, count, rows.count);
    }
    rows.count = count;
  }
  return rows;
}

void steer_fortran_publish_particles(const CFI_cdesc_t* id, const CFI_cdesc_t* columns, int* status) {
  Call call = steer_fortran_call("steer_publish_particles", id);
  const Array records = steer_fortran_array(columns);
  const int64_t each = extent_of(&records, 0);
  const int64_t count = extent_of(&records, 1);
  if (records.rank > 2)
    steer_fortran_fault(&call, "the columns have rank %d. Give columns(:), or columns(:, bin).", records.rank);
  if (records.first == NULL) steer_fortran_fault(&call, "the columns are not allocated. Allocate and set them first.");
  if (steer_fortran_refuses(&call, status)) return;
  steer_rows* bins = calloc(count + 1, sizeof *bins);
  steer_column* pool = calloc(each * count + 1, sizeof *pool);
  if (bins == NULL || pool == NULL) {
    steer_fortran_report_no_memory(&call, status);
  } else {
    for (int64_t bin = 0; bin < count; ++bin) bins[bin] = rows_of(&call, &records, bin, pool + bin * each);
    if (!steer_fortran_refuses(&call, status))
      steer_fortran_report(steer_publish_particles(call.id, bins, count), status);
  }
  free(bins);
  free(pool);
}

/* Describes an array as one list, in Fortran's order. Returns its length. */
static int64_t list_of(Call* call, const char* what, const Array* array, steer_column* into) {
  int64_t step = 0;
  if (!steer_fortran_check_array(call, what, array)) return 0;
  if (!steer_fortran_is_even(array, &step))
    steer_fortran_fault(call, "%s has gaps between its cells. Take a section of its last axis only.", what);
  *into = (steer_column){.type = (steer_type)array->type, .first = array->first, .stride = step};
  return steer_fortran_size(array);
}

/* Returns the number of points of a VTK cell type, or 0 for a type that the C API refuses or that needs offsets. */
static int points_of(int cell_type) {
  static const int points[] = {0,  1,  0, 2, 0, 3, 0, 0, 4, 4,  4,  8,  8,  6, 5,
                               10, 12, 0, 0, 0, 0, 3, 6, 8, 10, 20, 15, 13, 9, 27};
  return cell_type >= 0 && cell_type < (int)(sizeof points / sizeof *points) ? points[cell_type] : 0;
}

static int64_t count_cells(Call* call, const Array* connectivity, const steer_mesh* mesh) {
  const int points = points_of(mesh->cell_type);
  if (mesh->connectivity_count == 0) return 0;
  if (mesh->cell_type >= STEER_LAGRANGE_CURVE && mesh->cell_type <= STEER_LAGRANGE_PYRAMID) {
    if (connectivity->rank == 2) return connectivity->extent[1];
    steer_fortran_fault(
        call, "its cells' order is not known. Give the connectivity the shape (points, cells), or give offsets.");
    return 0;
  }
  if (points == 0) {
    steer_fortran_fault(call,
                        "its cells' sizes are not known. Give a cell_type such as steer_tetrahedron, or offsets.");
    return 0;
  }
  if (connectivity->rank == 1 ? mesh->connectivity_count % points != 0 : connectivity->extent[0] != points) {
    steer_fortran_fault(call,
                        "the connectivity has %" PRId64
                        " entries on axis 1, and a cell of type %d has %d points. Give it the shape (%d, cells).",
                        connectivity->extent[0], mesh->cell_type, points, points);
  }
  return mesh->connectivity_count / points;
}

static void check_cell_count(Call* call, const char* what, int64_t count, int64_t cells) {
  if (count == cells) return;
  steer_fortran_fault(call,
                      "it has %" PRId64 " cells, and `%s` is for %" PRId64
                      ". Give sections of the same cells, and one more offset.",
                      cells, what, count);
}

void steer_fortran_publish_mesh(const CFI_cdesc_t* id, const CFI_cdesc_t* points, const CFI_cdesc_t* connectivity,
                                const int* cell_type, int* status, const CFI_cdesc_t* cells, const CFI_cdesc_t* offsets,
                                const CFI_cdesc_t* types, const int* index_base) {
  Call call = steer_fortran_call("steer_publish_mesh", id);
  const Array on_points = steer_fortran_array(points);
  const Array on_cells = cells != NULL ? steer_fortran_array(cells) : (Array){.rank = 1};
  const Array links = steer_fortran_array(connectivity);
  steer_column* pool = calloc(extent_of(&on_points, 0) + extent_of(&on_cells, 0) + 1, sizeof *pool);
  if (pool == NULL) {
    steer_fortran_report_no_memory(&call, status);
    return;
  }
  steer_mesh mesh = {.cell_type = cell_type != NULL ? *cell_type : 0,
                     .index_base = index_base != NULL ? *index_base : 1};
  mesh.points = rows_of(&call, &on_points, 0, pool);
  mesh.cells = rows_of(&call, &on_cells, 0, pool + extent_of(&on_points, 0));
  mesh.connectivity_count = list_of(&call, "the connectivity", &links, &mesh.connectivity);
  int64_t count = 0;
  if (offsets != NULL) {
    const Array starts = steer_fortran_array(offsets);
    const int64_t length = list_of(&call, "`offsets`", &starts, &mesh.offsets);
    count = length > 0 ? length - 1 : 0;
  } else {
    count = count_cells(&call, &links, &mesh);
  }
  if (types != NULL) {
    const Array kinds = steer_fortran_array(types);
    check_cell_count(&call, "types", list_of(&call, "`types`", &kinds, &mesh.types), count);
  }
  if (extent_of(&on_cells, 0) > 0) check_cell_count(&call, "cells", mesh.cells.count, count);
  mesh.cells.count = count;
  if (!steer_fortran_refuses(&call, status)) steer_fortran_report(steer_publish_mesh(call.id, &mesh), status);
  free(pool);
}
