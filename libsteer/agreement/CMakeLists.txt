steer_part(steer_agreement
  backlog.cpp decider.cpp frame_plan.cpp messages.cpp participant.cpp rank_group.cpp tree.cpp tree_node.cpp)
target_link_libraries(steer_agreement PUBLIC steer_schema Steer::redistribution)
