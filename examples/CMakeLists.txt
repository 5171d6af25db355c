# The first result comes soonest from the headers alone, without optimisation.
add_executable(old_faithful old_faithful.cpp)
target_link_libraries(old_faithful PRIVATE mlt_own)
target_compile_options(old_faithful PRIVATE -O0)

foreach(name transformation automatic gbsg2 gbsg2_flexible gbsg2_extended growth_curves tree_pipit
             simulation_study spread mixed bayes competing illness_death cure joint custom_parts)
  mlt_add_program(${name} ${name}.cpp)
endforeach()

find_package(nlohmann_json QUIET)
if(nlohmann_json_FOUND) # It can save its fit.
  mlt_add_program(analyse analyse.cpp)
  target_link_libraries(analyse PRIVATE nlohmann_json::nlohmann_json mlt_xgboost)
endif()

if(MLT_WITH_XGBOOST)
  mlt_add_program(boosting boosting.cpp)
  target_link_libraries(boosting PRIVATE mlt_xgboost)
endif()

if(MPI_FOUND)
  mlt_add_program(distributed distributed.cpp)
  target_link_libraries(distributed PRIVATE MPI::MPI_CXX)
endif()
