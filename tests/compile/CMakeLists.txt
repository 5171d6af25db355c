# These files take the library from its headers alone, and link together. Eigen's settings must do no harm.
mlt_add_header_only_test(public_names public_names.cpp once.cpp)
target_compile_options(public_names PRIVATE -O0)
target_link_libraries(public_names PRIVATE mlt_xgboost)
target_compile_definitions(public_names PRIVATE EIGEN_DEFAULT_TO_ROW_MAJOR EIGEN_DONT_VECTORIZE
                                                EIGEN_INITIALIZE_MATRICES_BY_NAN)
add_test(NAME public_names COMMAND public_names)

add_library(released_paths OBJECT released_paths.cpp)
target_link_libraries(released_paths PRIVATE mlt_testing mlt::compiled)

mlt_add_test_program(no_mistake EXCLUDE_FROM_ALL mistakes.cpp)

function(mlt_expect_failure name word arguments)
  set(folders "$<JOIN:$<TARGET_PROPERTY:no_mistake,INCLUDE_DIRECTORIES>,;-I>")
  add_test(NAME ${name}
           COMMAND ${CMAKE_COMMAND} -DWORD=${word}
                   "-DCOMMAND=${CMAKE_CXX_COMPILER};-std=c++20;-DMLT_COMPILED;-I${folders};${arguments}"
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/expect_error.cmake)
  set_tests_properties(${name} PROPERTIES LABELS building)
endfunction()

function(mlt_expect_error name flag word)
  mlt_expect_failure(mistake_${name} ${word} "-fsyntax-only;${flag};${CMAKE_CURRENT_SOURCE_DIR}/mistakes.cpp")
endfunction()

mlt_expect_error(error_distribution -DMISTAKE=1 ErrorDistribution)
mlt_expect_error(term -DMISTAKE=2 ModelTerm)
mlt_expect_error(no_response -DMISTAKE=3 WithResponseTerm)
mlt_expect_error(second_factor -DMISTAKE=4 CovariateTerm)
mlt_expect_error(own_basis -DMISTAKE=5 ModelTerm)
mlt_expect_error(order -DMISTAKE=6 max_order)
mlt_expect_error(boosted -DMISTAKE=7 boosted.fit.has.no.standard.errors)
mlt_expect_error(finite_math -ffinite-math-only infinities)
mlt_expect_error(unsafe_math -funsafe-math-optimizations associative)
mlt_expect_error(no_resizing -DEIGEN_NO_AUTOMATIC_RESIZING RESIZING)

# With plain flags, GCC's AddressSanitizer on one target alone makes Eigen switch its allocator.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_NAME STREQUAL Linux AND NOT CMAKE_CXX_FLAGS MATCHES "-m|-fsanitize|EIGEN")
  mlt_expect_failure(mistake_sanitizer same_address_sanitizer_setting
                     "-fsanitize=address;${CMAKE_CURRENT_SOURCE_DIR}/link_guard.cpp;$<TARGET_FILE:mlt_compiled>;-o;link_guard")
endif()

if(NOT WIN32)
  add_library(throwing_library SHARED throwing_library.cpp)
  target_link_libraries(throwing_library PRIVATE mlt_testing)
  mlt_add_header_only_test(catching_program catching_program.cpp)
  target_link_libraries(catching_program PRIVATE throwing_library)
  set_target_properties(throwing_library catching_program PROPERTIES CXX_VISIBILITY_PRESET hidden)
  add_test(NAME hidden_visibility COMMAND catching_program)
endif()
