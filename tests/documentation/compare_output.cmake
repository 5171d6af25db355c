# Passes if PROGRAM succeeds and prints the file EXPECTED. The optimiser's last steps depend on rounding error, so its
# number of iterations and its KKT residual may differ.
execute_process(COMMAND ${PROGRAM} OUTPUT_VARIABLE found COMMAND_ERROR_IS_FATAL ANY)
file(READ ${EXPECTED} expected)
foreach(text found expected)
  string(REGEX REPLACE "[0-9]+ iterations?, KKT residual [^,]*" "" ${text}_compared "${${text}}")
endforeach()
if(NOT found_compared STREQUAL expected_compared)
  message(FATAL_ERROR "The page shows:\n${expected}\nThe program prints:\n${found}")
endif()
