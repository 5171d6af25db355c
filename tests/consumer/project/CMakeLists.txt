# A user's project. WAY says how it gets mlt, FROM from where, LIBRARY which target it links, and PROGRAM what it builds.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

set(flags_before "${CMAKE_CXX_FLAGS}|${CMAKE_CXX_STANDARD}|${CMAKE_CXX_EXTENSIONS}|${CMAKE_BUILD_TYPE}")
if(WAY STREQUAL "package")
  foreach(version 0.1 0.2 0.3)
    find_package(mlt ${version} CONFIG REQUIRED PATHS ${FROM} NO_DEFAULT_PATH)
  endforeach()
elseif(WAY STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(mlt GIT_REPOSITORY ${FROM} GIT_TAG main)
  FetchContent_MakeAvailable(mlt)
else()
  add_subdirectory(${FROM} mlt)
endif()

get_target_property(options mlt::mlt INTERFACE_COMPILE_OPTIONS)
if((options AND NOT MSVC) OR NOT flags_before STREQUAL "${CMAKE_CXX_FLAGS}|${CMAKE_CXX_STANDARD}|${CMAKE_CXX_EXTENSIONS}|${CMAKE_BUILD_TYPE}")
  message(FATAL_ERROR "mlt changed its consumer's flags")
endif()
if(TARGET mlt_own)
  message(FATAL_ERROR "mlt added its own programs to its consumer")
endif()

add_executable(consumer ${PROGRAM})
target_link_libraries(consumer PRIVATE ${LIBRARY})

# Its registers differ from the library's, so it must fail to link.
add_executable(mismatched EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(mismatched PRIVATE ${LIBRARY})
target_compile_options(mismatched PRIVATE -UEIGEN_DONT_VECTORIZE)

# A static library of the user's can be installed as a package of its own, which then names mlt's target.
if(WAY STREQUAL "package" OR LIBRARY STREQUAL "mlt::compiled")
  add_library(packaged STATIC EXCLUDE_FROM_ALL probe.cpp)
  target_link_libraries(packaged PRIVATE ${LIBRARY})
  install(TARGETS packaged EXPORT packaged)
  install(EXPORT packaged DESTINATION cmake)
endif()
