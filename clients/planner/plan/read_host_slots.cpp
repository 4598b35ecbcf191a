// Lists of nodes by name, in an attribute or in an MPI host file.
#include "base/files.hpp"
#include "base/setting.hpp"
#include "base/text_file.hpp"
#include "clients/planner/plan/reading.hpp"

namespace steer::planner {
namespace {

constexpr std::size_t largest_host_file = std::size_t{64} << 20;

HostSlot parse_slot(const std::string& word, std::uint32_t cores_of_a_name, const std::string& where) {
  const std::size_t colon = word.rfind(':');
  if (colon == std::string::npos) return {word, cores_of_a_name, where};
  return {word.substr(0, colon), static_cast<std::uint32_t>(parse_whole(word.substr(colon + 1), 1, most_cores)), where};
}

HostSlot parse_line(const std::vector<std::string>& words, const std::string& where) {
  HostSlot slot = parse_slot(words[0], 1, where);
  for (const std::string& word : std::span(words).subspan(1)) {
    if (word.starts_with("slots=")) {
      slot.cores = parse_whole(word.substr(word.find('=') + 1), 1, most_cores);
    } else if (!word.starts_with("max_slots=") && !word.starts_with("max-slots=")) {
      throw Error("{} is not known here. Write a line as NAME slots=N, or as NAME:N.", base::quote(word));
    }
  }
  return slot;
}

}  // namespace

HostSlots parse_slots(const std::string& text, const std::string& where) {
  HostSlots slots;
  for (const std::string& word : words_in(text)) slots.push_back(parse_slot(word, 0, where));
  if (slots.empty()) throw Error(R"(this names no node. Give some, such as "node-3 node-2:8", or "placement".)");
  return slots;
}

HostSlots read_host_file(const std::string& path) {
  const std::string text = base::decode_text(base::read_file(path, largest_host_file));
  HostSlots slots;
  for (std::size_t number = 0; const std::string_view line : base::split(text, '\n')) {
    const std::string where = base::format("{}:{}", path, ++number);
    const auto words = base::reading_setting(where, [&] { return words_in(line.substr(0, line.find('#'))); });
    if (!words.empty()) slots.push_back(base::reading_setting(where, [&] { return parse_line(words, where); }));
  }
  if (slots.empty()) throw Error("{} names no node. Add a line such as \"node-0 slots=2\".", path);
  return slots;
}

}  // namespace steer::planner
