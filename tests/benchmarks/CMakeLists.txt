find_package(benchmark REQUIRED)
mlt_add_program(benchmarks benchmarks.cpp heap.cpp)
target_include_directories(benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(benchmarks PRIVATE benchmark::benchmark)
