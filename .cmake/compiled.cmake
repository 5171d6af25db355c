# Defines mlt::compiled, which is built in the user's own project, and only if something links it.
function(mlt_add_compiled source)
  add_library(mlt_compiled STATIC EXCLUDE_FROM_ALL ${source})
  add_library(mlt::compiled ALIAS mlt_compiled)
  target_link_libraries(mlt_compiled PUBLIC mlt::mlt)
  target_compile_definitions(mlt_compiled PUBLIC MLT_COMPILED)
  set_target_properties(mlt_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
endfunction()
