// What several unit tests need: descriptions, seeded properties, messages and scratch folders.
#pragma once

#include <doctest/doctest.h>

#include <filesystem>
#include <functional>
#include <string>

#include "xml-schema/description.hpp"

namespace steer::testing {

// The sections of a <simulation>.
schema::Description describe(const std::string& sections);
// The description in the manual's table of dates.
const schema::Description& heat();
std::string fixture(const std::string& name);

// Runs `property` on inputs that it draws from RapidCheck's generators. The seed is fixed, unless RC_PARAMS gives one.
void check_property(const std::function<void()>& property);
// From `least` to `most`, both included. Only inside a property.
int pick(int least, int most);

// What `work` throws, or "nothing".
std::string thrown_by(const std::function<void()>& work);

// A new folder that is STEER_DIR for as long as this lives.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const std::filesystem::path& path() const { return path_; }
  std::string write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

}  // namespace steer::testing

#define CHECK_SAYS(text, part) CHECK(doctest::String(std::string(text).c_str()) == doctest::Contains(part))
