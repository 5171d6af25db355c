// Nothing but the guards with which mlt::compiled checks a program's flags.
#include <mlt/model/instances.hpp>

int main() {}
