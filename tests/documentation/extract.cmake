# Turns the C++ blocks of the Markdown file PAGE into source files in FOLDER.
#
# A block with a main function becomes NAME_1.cpp, NAME_2.cpp and so on, and the text block that follows it, if any, is
# its expected output. The other blocks are read in order as one piece of code, NAME.inc: a block that starts with
# `struct`, `class` or `#include` stands at namespace scope, and the rest are statements of one function.
cmake_minimum_required(VERSION 3.21)
get_filename_component(name ${PAGE} NAME_WE)
file(READ ${PAGE} rest)
set(declarations "")
set(statements "")
set(programs 0)
while(rest MATCHES "```cpp\n([^`]*)```(.*)")
  set(block "${CMAKE_MATCH_1}")
  set(rest "${CMAKE_MATCH_2}")
  if(block MATCHES "int main\\(")
    math(EXPR programs "${programs} + 1")
    file(WRITE ${FOLDER}/${name}_${programs}.cpp "${block}")
    if(rest MATCHES "^[^`]*```text\n([^`]*)```")
      file(WRITE ${FOLDER}/${name}_${programs}.txt "${CMAKE_MATCH_1}")
    endif()
  elseif(block MATCHES "^(struct|class|#include)")
    string(APPEND declarations "${block}")
  else()
    string(APPEND statements "${block}")
  endif()
endwhile()
file(WRITE ${FOLDER}/${name}.inc "${declarations}\nstruct Page_${name} : Context {\nvoid run() {\n${statements}}\n};\n")
