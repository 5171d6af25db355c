# Every C++ block of the README and the manual is compiled and run.
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
list(REMOVE_ITEM pages ${PROJECT_SOURCE_DIR}/docs/README.md) # It has no code, and the name of the other.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages} extract.cmake)

set(drafts ${CMAKE_CURRENT_BINARY_DIR}/drafts)
file(REMOVE_RECURSE ${drafts})
set(includes "")
set(calls "")
foreach(page IN LISTS pages)
  execute_process(COMMAND ${CMAKE_COMMAND} -DPAGE=${page} -DFOLDER=${drafts} -P ${CMAKE_CURRENT_SOURCE_DIR}/extract.cmake
                  COMMAND_ERROR_IS_FATAL ANY)
  get_filename_component(name ${page} NAME_WE)
  string(APPEND includes "#include \"${name}.inc\"\n")
  string(APPEND calls "  Page_${name}().run();\n")
endforeach()
file(WRITE ${drafts}/fragments.cpp "#include <documentation/context.hpp>\n${includes}\nint main() {\n${calls}}\n")

# Copying only what changed saves building it again.
file(GLOB drafted RELATIVE ${drafts} ${drafts}/*)
foreach(file IN LISTS drafted)
  file(COPY_FILE ${drafts}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file} ONLY_IF_DIFFERENT)
  if(NOT file MATCHES "^(.*)\\.cpp$")
    continue()
  endif()
  set(name ${CMAKE_MATCH_1})
  mlt_add_test_program(manual_${name} ${CMAKE_CURRENT_BINARY_DIR}/${file})
  target_compile_options(manual_${name} PRIVATE -O0 -Wno-unused -Wno-shadow)
  if(EXISTS ${drafts}/${name}.txt)
    add_test(NAME manual_${name}
             COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:manual_${name}> -DEXPECTED=${drafts}/${name}.txt
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/compare_output.cmake)
  else()
    add_test(NAME manual_${name} COMMAND manual_${name})
  endif()
endforeach()
