# Passes if COMMAND fails, names WORD, and prints few enough lines to read.
execute_process(COMMAND ${COMMAND} RESULT_VARIABLE failed ERROR_VARIABLE message)
string(REGEX MATCHALL "\n" lines "${message}")
list(LENGTH lines count)
if(NOT failed OR NOT message MATCHES "${WORD}" OR count GREATER 45)
  message(FATAL_ERROR "Expected a short error that names ${WORD}, but got ${count} lines:\n${message}")
endif()
