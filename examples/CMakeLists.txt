foreach(name old_faithful automatic gbsg2 gbsg2_flexible gbsg2_extended growth_curves tree_pipit simulation_study
             mixed bayes competing cure joint custom_parts analyse)
  mlt_add_program(${name} ${name}.cpp)
endforeach()

if(MPI_FOUND)
  mlt_add_program(distributed distributed.cpp)
  target_link_libraries(distributed PRIVATE MPI::MPI_CXX)
endif()
