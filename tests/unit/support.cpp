#include "tests/unit/support.hpp"

#include <rapidcheck.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "base/files.hpp"
#include "xml-schema/reading/reader.hpp"

namespace steer::testing {

schema::Description describe(const std::string& sections) {
  return schema::parse_description("<simulation id='test'>" + sections + "</simulation>", "test.xml");
}

const schema::Description& heat() {
  static const schema::Description description = schema::parse_description(fixture("version-1/heat.xml"), "heat.xml");
  return description;
}

std::string fixture(const std::string& name) {
  return base::read_file(STEER_TEST_DATA "/" + name, schema::largest_description);
}

void check_property(const std::function<void()>& property) {
  setenv("RC_PARAMS", "seed=2004 max_success=300", 0);
  CHECK(rc::check([&] { property(); }));
}

int pick(int least, int most) {
  return *rc::gen::resize(100, rc::gen::inRange(least, most + 1));
}

std::string thrown_by(const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& failure) {
    return failure.what();
  }
  return "nothing";
}

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "steer-test-XXXXXX";
  REQUIRE(mkdtemp(name.data()) != nullptr);
  path_ = name;
  setenv("STEER_DIR", name.c_str(), 1);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path_ / name, std::ios::binary) << bytes;
  return path_ / name;
}

}  // namespace steer::testing
