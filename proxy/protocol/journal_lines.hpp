// The lines of a journal, for those who read one. Any thread may call these. Each throws an Error with the remedy.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>

namespace steer::protocol {

constexpr int journal_version = 1;
constexpr std::size_t largest_journal = std::size_t{256} << 20;

std::string text_at(const nlohmann::json& entry, const char* key);
std::uint64_t number_at(const nlohmann::json& entry, const char* key);

// Passes on the header, which alone has "steer_journal", and then each event. It puts FILE:LINE in front of what `read`
// throws. Returns the FILE:LINE of a last line that was cut short, or nothing.
std::string read_entries(std::string_view bytes, std::string_view file,
                         const std::function<void(const nlohmann::json&)>& read);

}  // namespace steer::protocol
