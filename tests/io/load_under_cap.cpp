// Loading a large JSON text under a cap on memory throws an exception, and never ends the process.
#include <mlt/io/json.hpp>

#include <sys/resource.h>

namespace {

template <class Expected>
bool throws(const std::string& format) try {
  std::string text = R"({"format":")" + format + R"(","fit":[0)";
  for (int i = 0; i < 700'000; ++i) text += R"(,{"time":12.5,"status":1,"arm":"a","age":61})";
  mlt::deserialise(text += "]}");
  return false;
} catch (const Expected&) {
  return true;
}

} // namespace

int main() {
  const rlimit cap{250U << 20U, 250U << 20U}; // The tree of this text would take about 300 MB.
  return setrlimit(RLIMIT_AS, &cap) == 0 && throws<mlt::BadFile>("table") && throws<std::bad_alloc>("mlt-fit") ? 0 : 1;
}
