# This folder holds the presets, so it can also be configured by itself: cmake -S tests --preset NAME
if(NOT TARGET mlt::mlt)
  cmake_minimum_required(VERSION 3.21)
  project(mlt_development LANGUAGES CXX)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
  enable_testing()
  add_subdirectory(.. mlt)
  return()
endif()

find_package(Catch2 REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(mlt_testing INTERFACE)
target_link_libraries(mlt_testing INTERFACE mlt_own nlohmann_json::nlohmann_json)
target_include_directories(mlt_testing INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})

function(mlt_add_header_only_test name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mlt_testing)
endfunction()

function(mlt_add_test_program name)
  mlt_add_header_only_test(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mlt::compiled)
endfunction()

# Each file would read Catch2, Eigen and the headers again, so they are joined into two.
set(parts core/core_test.cpp core/text_test.cpp error/accuracy_test.cpp basis/basis_test.cpp data/column_test.cpp
          data/refusal_test.cpp optimize/optimiser_test.cpp likelihood/derivative_test.cpp
          distribution/distribution_test.cpp distribution/lower_end_test.cpp distribution/moments_test.cpp
          model/by_level_test.cpp model/strata_limit_test.cpp stress/stress_test.cpp basis/spline_test.cpp
          fit/notes_test.cpp inference/calibration_test.cpp io/csv_test.cpp data/missing_test.cpp
          report/ranks_test.cpp mixed/integral_test.cpp mixed/lme4_test.cpp mixed/new_unit_test.cpp
          bayes/sampling_test.cpp events/cure_test.cpp joint/joint_test.cpp mixed/boundary_test.cpp
          data/near_ties_test.cpp inference/nesting_test.cpp fit/component_test.cpp
          fit/shared_parameter_test.cpp formula/columns_test.cpp model/dispersion_test.cpp
          model/estimated_errors_test.cpp model/smooth_kinds_test.cpp mixed/arrangement_test.cpp
          events/background_test.cpp events/path_test.cpp report/scoring_test.cpp core/dispatch_test.cpp)
set(wholes basis/derived_test.cpp data/identifier_test.cpp model/classical_test.cpp model/offset_test.cpp
           model/structure_test.cpp fit/awkward_test.cpp fit/extension_test.cpp fit/scale_test.cpp fit/summary_test.cpp
           inference/inference_test.cpp inference/robust_test.cpp inference/cross_validation_test.cpp
           inference/coverage_test.cpp io/json_test.cpp io/files_test.cpp model/automatic_test.cpp
           report/standardised_test.cpp report/prediction_test.cpp report/term_test.cpp bayes/posterior_test.cpp
           events/competing_test.cpp model/late_entry_test.cpp simulation/simulation_test.cpp
           formula/formula_test.cpp report/results_test.cpp mixed/reml_test.cpp events/states_test.cpp
           events/fine_gray_test.cpp)
set_source_files_properties(${parts} PROPERTIES UNITY_GROUP parts)
set_source_files_properties(${wholes} PROPERTIES UNITY_GROUP wholes)

function(mlt_add_unit_tests name)
  mlt_add_test_program(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # With sanitizers, optimising the tests takes longer than it saves. The library then comes first in the link, so that
  # the linker keeps its optimised copy of each inline function.
  if(CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    target_compile_options(${name} PRIVATE -O0)
    target_link_options(${name} PRIVATE $<TARGET_OBJECTS:mlt_compiled>)
  endif()
  if(Catch2_VERSION VERSION_LESS 3)
    target_sources(${name} PRIVATE support/main.cpp)
    set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
    target_link_libraries(${name} PRIVATE Catch2::Catch2)
  else()
    target_link_libraries(${name} PRIVATE Catch2::Catch2WithMain)
  endif()
endfunction()

mlt_add_unit_tests(unit_tests ${parts} ${wholes})

# The thread sanitizer needs only the files that have a test with the tag [threads].
set(threaded "")
foreach(file IN LISTS parts wholes)
  file(STRINGS ${file} tagged REGEX "\\[threads\\]")
  if(tagged)
    list(APPEND threaded ${file})
  endif()
endforeach()
mlt_add_unit_tests(thread_tests EXCLUDE_FROM_ALL ${threaded})
set(in_no_area "")
foreach(area core error basis data optimize likelihood distribution mixed model fit inference report bayes events joint io stress
             formula pairs simulation)
  add_test(NAME ${area} COMMAND unit_tests "[${area}]")
  string(APPEND in_no_area "~[${area}]")
endforeach()
# A test with a new tag would otherwise never run.
add_test(NAME areas COMMAND unit_tests --list-tests "${in_no_area}")
set_tests_properties(areas PROPERTIES PASS_REGULAR_EXPRESSION "(^|\n)0 matching test cases")

mlt_add_test_program(no_memory core/no_memory.cpp)
add_test(NAME no_memory COMMAND no_memory)

if(CMAKE_SYSTEM_NAME STREQUAL Linux) # These replace the C library's allocator, and cap the address space.
  mlt_add_test_program(no_allocation bayes/no_allocation.cpp benchmarks/heap.cpp)
  target_compile_options(no_allocation PRIVATE -O0)
  add_test(NAME no_allocation COMMAND no_allocation)
  mlt_add_test_program(load_under_cap io/load_under_cap.cpp)
  target_compile_options(load_under_cap PRIVATE -O0)
  add_test(NAME load_under_cap COMMAND load_under_cap)
endif()

# These are built on request.
mlt_add_test_program(stress EXCLUDE_FROM_ALL stress/stress.cpp)
mlt_add_test_program(simulate EXCLUDE_FROM_ALL simulation/simulate.cpp)
mlt_add_test_program(coverage EXCLUDE_FROM_ALL inference/coverage.cpp)
mlt_add_test_program(write_saved EXCLUDE_FROM_ALL io/write_saved.cpp)
target_link_libraries(write_saved PRIVATE mlt_xgboost)
add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL io/fuzz_load.cpp io/fuzz_csv.cpp io/fuzz_formula.cpp)
target_link_libraries(fuzz_targets PRIVATE mlt_testing)

if(MLT_WITH_XGBOOST)
  mlt_add_unit_tests(boosting_tests boosting/boosting_test.cpp)
  target_link_libraries(boosting_tests PRIVATE mlt_xgboost)
  add_test(NAME boosting COMMAND boosting_tests)
endif()

if(MPI_FOUND)
  mlt_add_test_program(mpi_test mpi/mpi_test.cpp)
  target_link_libraries(mpi_test PRIVATE MPI::MPI_CXX)
  foreach(ranks 1 2 4)
    add_test(NAME mpi_${ranks} COMMAND ${PROJECT_SOURCE_DIR}/examples/support/mpirun-here ${ranks} $<TARGET_FILE:mpi_test>)
    set_tests_properties(mpi_${ranks} PROPERTIES TIMEOUT 300)
  endforeach()
else()
  message(STATUS "mlt: MPI was not found, so its tests are left out")
endif()

add_subdirectory(compile)
add_subdirectory(consumer)
add_subdirectory(documentation)
