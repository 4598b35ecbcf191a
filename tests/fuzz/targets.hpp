// Each parser that the project wrote, as libFuzzer tries it. The environment's STEER_FUZZ picks one for the fuzzer.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace steer::fuzz {

struct Target {
  const char* name;
  // False if the input is refused with a message. Any other exception is a finding.
  bool (*accepts)(std::string_view bytes);
  std::vector<std::string> (*seeds)();
};

const std::vector<Target>& targets();

}  // namespace steer::fuzz
