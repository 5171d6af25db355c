# Every C++ block of the README and the manual is compiled and run, and must print what its page shows.
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages} extract.cmake)

set(drafts ${CMAKE_CURRENT_BINARY_DIR}/drafts)
file(REMOVE_RECURSE ${drafts})
foreach(page IN LISTS pages)
  execute_process(COMMAND ${CMAKE_COMMAND} -DPAGE=${page} -DFOLDER=${drafts} -P ${CMAKE_CURRENT_SOURCE_DIR}/extract.cmake
                  COMMAND_ERROR_IS_FATAL ANY)
endforeach()

# The programs read examples/data from their working folder, and some write files there.
file(COPY ${PROJECT_SOURCE_DIR}/examples/data DESTINATION ${CMAKE_CURRENT_BINARY_DIR}/examples)

file(GLOB programs RELATIVE ${drafts} ${drafts}/*.cpp)
foreach(file IN LISTS programs)
  get_filename_component(name ${file} NAME_WE)
  file(STRINGS ${drafts}/${file} boosts REGEX "<mlt/xgboost/")
  if(boosts AND NOT MLT_WITH_XGBOOST)
    continue()
  endif()
  file(COPY_FILE ${drafts}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file} ONLY_IF_DIFFERENT) # This saves building it again.
  mlt_add_test_program(manual_${name} ${CMAKE_CURRENT_BINARY_DIR}/${file})
  target_compile_options(manual_${name} PRIVATE -O0 -Wno-unused)
  add_test(NAME manual_${name}
           COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:manual_${name}> -DEXPECTED=${drafts}/${name}.txt
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/compare_output.cmake)

  # Most of each program's compile time would go into reading the library, so they share one precompiled header.
  if(boosts)
    target_link_libraries(manual_${name} PRIVATE mlt_xgboost)
  elseif(NOT precompiled)
    set(precompiled manual_${name})
    target_precompile_headers(${precompiled} PRIVATE <mlt/mlt.hpp>)
  else()
    target_precompile_headers(manual_${name} REUSE_FROM ${precompiled})
  endif()
endforeach()
