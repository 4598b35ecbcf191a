target_sources(steer_runtime PRIVATE
  cell_marks.cpp copy_inputs.cpp field_reduction.cpp field_samples.cpp
  arrays.cpp captures.cpp client_frames.cpp column_reader.cpp copier.cpp copy_job.cpp field_copy.cpp field_plans.cpp field_position.cpp
  field_values.cpp memory_budget.cpp outlines.cpp patch.cpp point_copy.cpp publication.cpp releases.cpp
  reservation.cpp stack_frame.cpp staging.cpp storage.cpp storage_check.cpp table_copy.cpp table_publication.cpp
  row_selection.cpp table_reduction.cpp table_rows.cpp
  curved_cells.cpp delivered_columns.cpp facet_hashes.cpp mesh_part_copy.cpp mesh_selection.cpp point_tests.cpp task_stages.cpp)
