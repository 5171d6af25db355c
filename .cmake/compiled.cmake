# Defines mlt::compiled, which is built in the user's own project, and only if something links it.
function(mlt_add_compiled source)
  add_library(mlt_compiled STATIC EXCLUDE_FROM_ALL ${source})
  # It is imported and no alias, so that a user's install(EXPORT) refers to it by name, and need not export it.
  add_library(mlt::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(mlt::compiled INTERFACE mlt_compiled)
  target_link_libraries(mlt_compiled PUBLIC mlt::mlt)
  target_compile_definitions(mlt_compiled PUBLIC MLT_COMPILED)
  set_target_properties(mlt_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
  if(MINGW) # Without optimisation, the object file has more sections than the default format can hold.
    target_compile_options(mlt_compiled PRIVATE -Wa,-mbig-obj)
  endif()
endfunction()

# The headers are UTF-8, and their templates make more sections than MSVC's default object format can hold.
function(mlt_add_msvc_options target)
  if(MSVC)
    target_compile_options(${target} INTERFACE "$<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:CXX>:/utf-8;/bigobj>>")
  endif()
endfunction()
