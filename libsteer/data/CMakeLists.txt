target_sources(steer_runtime PRIVATE
  arrays.cpp captures.cpp cell_marks.cpp client_frames.cpp column_reader.cpp copier.cpp copy_inputs.cpp copy_job.cpp
  curved_cells.cpp delivered_columns.cpp facet_hashes.cpp field_copy.cpp field_plans.cpp field_position.cpp
  field_reduction.cpp field_samples.cpp field_values.cpp memory_budget.cpp mesh_part_copy.cpp mesh_selection.cpp
  outlines.cpp patch.cpp point_copy.cpp point_tests.cpp publication.cpp releases.cpp reservation.cpp row_selection.cpp
  stack_frame.cpp staging.cpp storage.cpp storage_check.cpp table_copy.cpp table_publication.cpp table_reduction.cpp
  table_rows.cpp task_stages.cpp)
