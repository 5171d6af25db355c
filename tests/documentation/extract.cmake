# Turns the C++ blocks of the Markdown file PAGE into programs in FOLDER, each with the output that the page shows.
#
# A block with a main function starts a program: NAME_1.cpp, NAME_2.cpp and so on. The blocks after it continue that
# program. One that starts with `struct`, `class` or `#include` goes to the top of the file, and any other goes to the
# end of main. A text block that directly follows a C++ block is its expected output, and is added to NAME_1.txt.
cmake_minimum_required(VERSION 3.21)
get_filename_component(name ${PAGE} NAME_WE)
file(READ ${PAGE} rest)
set(programs 0)
while(rest MATCHES "```cpp\n([^`]*)```(.*)")
  set(block "${CMAKE_MATCH_1}")
  set(rest "${CMAKE_MATCH_2}")
  set(output "")
  if(rest MATCHES "^\n*```text\n([^`]*)```")
    set(output "${CMAKE_MATCH_1}")
  endif()

  if(block MATCHES "^(.*)int main\\(\\) {\n(.*)}\n$")
    math(EXPR programs "${programs} + 1")
    set(declarations "${CMAKE_MATCH_1}")
    set(block "${CMAKE_MATCH_2}")
    set(statements "")
    set(expected "")
  elseif(programs EQUAL 0)
    message(FATAL_ERROR "The first C++ block of ${PAGE} must be a whole program")
  elseif(block MATCHES "^(struct|class|#include)")
    string(APPEND declarations "${block}")
    set(block "")
  endif()

  if(output STREQUAL "") # What a page does not show is computed, but not printed.
    set(block "std::cout.setstate(std::ios::failbit);\n${block}std::cout.clear();\n")
  endif()
  string(APPEND statements "${block}")
  string(APPEND expected "${output}")
  file(WRITE ${FOLDER}/${name}_${programs}.cpp "${declarations}int main() {\n${statements}}\n")
  file(WRITE ${FOLDER}/${name}_${programs}.txt "${expected}")
endwhile()
