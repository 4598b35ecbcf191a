steer_part(steer_agreement backlog.cpp crowd.cpp frame_plan.cpp decider.cpp member.cpp messages.cpp participant.cpp tree.cpp)
target_link_libraries(steer_agreement PUBLIC steer_schema Steer::redistribution)
