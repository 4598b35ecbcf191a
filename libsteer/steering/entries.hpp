// The lines of a journal, for those who read one. Any thread may call these. Each throws an Error with the remedy.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>

#include "libsteer/agreement/request.hpp"

namespace steer::runtime {

std::string text_at(const nlohmann::json& entry, const char* key);
agreement::Number number_at(const nlohmann::json& entry, const char* key);

// Passes on the header, which alone has "steer_journal", and then each event. It puts FILE:LINE in front of what `read`
// throws. Returns a warning, if the last line was cut short.
std::string read_entries(std::string_view bytes, std::string_view file,
                         const std::function<void(const nlohmann::json&)>& read);

}  // namespace steer::runtime
