# These files take the library from its headers alone, and link together. Eigen's settings must do no harm.
mlt_add_header_only_test(public_names public_names.cpp once.cpp)
target_compile_options(public_names PRIVATE -O0)
target_compile_definitions(public_names PRIVATE EIGEN_DEFAULT_TO_ROW_MAJOR EIGEN_DONT_VECTORIZE
                                                EIGEN_INITIALIZE_MATRICES_BY_NAN)
add_test(NAME public_names COMMAND public_names)

mlt_add_test_program(no_mistake EXCLUDE_FROM_ALL mistakes.cpp)

function(mlt_expect_error name flag word)
  set(folders "$<JOIN:$<TARGET_PROPERTY:no_mistake,INCLUDE_DIRECTORIES>,;-I>")
  add_test(NAME mistake_${name}
           COMMAND ${CMAKE_COMMAND} -DWORD=${word}
                   "-DCOMMAND=${CMAKE_CXX_COMPILER};-std=c++20;-fsyntax-only;-DMLT_COMPILED;${flag};-I${folders};${CMAKE_CURRENT_SOURCE_DIR}/mistakes.cpp"
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/expect_error.cmake)
  set_tests_properties(mistake_${name} PROPERTIES LABELS building)
endfunction()

mlt_expect_error(error_distribution -DMISTAKE=1 ErrorDistribution)
mlt_expect_error(term -DMISTAKE=2 ModelTerm)
mlt_expect_error(no_response -DMISTAKE=3 WithResponseTerm)
mlt_expect_error(second_factor -DMISTAKE=4 CovariateTerm)
mlt_expect_error(own_basis -DMISTAKE=5 ModelTerm)
mlt_expect_error(order -DMISTAKE=6 max_order)
mlt_expect_error(finite_math -ffinite-math-only infinities)
mlt_expect_error(unsafe_math -funsafe-math-optimizations associative)
mlt_expect_error(no_resizing -DEIGEN_NO_AUTOMATIC_RESIZING RESIZING)
