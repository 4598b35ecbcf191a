// Each parser that the project wrote, as libFuzzer tries it. The environment's STEER_FUZZ picks one for the fuzzer.
#pragma once

#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace steer::fuzz {

using Seeds = std::vector<std::string>;

struct Target {
  const char* name;
  // False if the input is refused with a message. Any other exception is a finding.
  bool (*accepts)(std::string_view bytes);
  Seeds (*seeds)();
};

const std::vector<Target>& targets();

inline void require(bool holds) {
  if (!holds) std::abort();
}

template <typename Work>
bool succeeds(const Work& work) {
  try {
    work();
    return true;
  } catch (const base::Error& refusal) {
    require(*refusal.what() != '\0');
    return false;
  }
}

// In model_targets.cpp.
bool accepts_model(std::string_view bytes);
Seeds model_seeds();
bool accepts_item(std::string_view bytes);
Seeds item_seeds();
bool accepts_rows(std::string_view bytes);
Seeds row_seeds();

// In face_stream_target.cpp.
bool accepts_faces(std::string_view bytes);
Seeds face_seeds();

// In stream_target.cpp.
bool accepts_stream(std::string_view bytes);
Seeds stream_seeds();

// In plan_targets.cpp.
bool accepts_plan(std::string_view bytes);
Seeds plan_seeds();
bool accepts_profile(std::string_view bytes);
Seeds profile_seeds();

}  // namespace steer::fuzz
