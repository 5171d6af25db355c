# What the project's own tests, examples and benchmarks share. None of it reaches a consumer.
set(CMAKE_CXX_EXTENSIONS OFF)
set(MLT_WARNINGS -Wall -Wextra -Wpedantic -Wconversion -Wshadow)

add_library(mlt_own INTERFACE)
target_link_libraries(mlt_own INTERFACE mlt::mlt)
target_include_directories(mlt_own INTERFACE ${PROJECT_SOURCE_DIR}/examples)
target_compile_options(mlt_own INTERFACE "$<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:${MLT_WARNINGS}>")
# Only the entry headers tell Clang that indices are signed on purpose, and the tests include inner ones too.
target_compile_options(mlt_own INTERFACE "$<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-sign-conversion>")
target_compile_options(mlt_compiled PRIVATE "$<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:${MLT_WARNINGS}>")
if(MINGW)
  target_compile_options(mlt_own INTERFACE -Wa,-mbig-obj)
endif()
target_compile_definitions(mlt_own INTERFACE MLT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)

function(mlt_add_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mlt_own mlt::compiled)
endfunction()

# A program that links this can boost if MLT_WITH_XGBOOST is defined. For another XGBoost, set CMAKE_PREFIX_PATH.
add_library(mlt_xgboost INTERFACE)
find_path(MLT_XGBOOST_HEADERS xgboost/c_api.h)
find_library(MLT_XGBOOST_LIBRARY xgboost)
if(MLT_XGBOOST_HEADERS AND MLT_XGBOOST_LIBRARY)
  set(MLT_WITH_XGBOOST ON)
  target_include_directories(mlt_xgboost SYSTEM INTERFACE ${MLT_XGBOOST_HEADERS})
  target_link_libraries(mlt_xgboost INTERFACE ${MLT_XGBOOST_LIBRARY})
  target_compile_definitions(mlt_xgboost INTERFACE MLT_WITH_XGBOOST)
else()
  message(STATUS "mlt: XGBoost was not found, so the programs that boost are left out")
endif()
