#include "clients/cli/skeleton/names.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace steer::skeleton {
namespace {

constexpr std::size_t longest_word = 28;

// What U+00C0 to U+00FF look like without their accents.
constexpr std::string_view latin_letters = "aaaaaaaceeeeiiiidnooooo_ouuuuytsaaaaaaaceeeeiiiidnooooo_ouuuuyty";

// Fortran reserves no word.
constexpr std::string_view reserved =
    // C and C++
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t class"
    " co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype "
    "default"
    " delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline int long"
    " mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public register"
    " reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct switch"
    " template this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using"
    " virtual void volatile wchar_t while xor xor_eq"
    // Macros with no arguments
    " complex errno i386 imaginary linux math_errhandling noreturn sched_priority stderr stdin stdout unix"
    // Python
    " as assert async await def del elif except finally from global import in is lambda nonlocal pass raise with yield"
    // Names that the writers use, and that a user's name would hide
    " c_bool int8 int16 int32 int64 real32 real64 rows side std connectivity group_comm group_count group_first"
    " group_last group_rank group_ranks group_size publish_arrays run_graph ";

}  // namespace

std::string word_of(std::string_view id, std::string_view fallback) {
  std::string word;
  while (!id.empty() && word.size() < longest_word) {
    const auto byte = static_cast<unsigned char>(id.front());
    const std::size_t length = std::max<std::size_t>(base::character_length(id), 1);
    char letter = byte < 0x80 && std::isalnum(byte) != 0 ? static_cast<char>(std::tolower(byte)) : '_';
    if (byte == 0xc3 && length == 2) letter = latin_letters[static_cast<unsigned char>(id[1]) - 0x80];
    if (letter != '_' || !(word.empty() || word.ends_with('_'))) word += letter;
    id.remove_prefix(length);
  }
  if (word.ends_with('_')) word.pop_back();
  if (word.empty()) return std::string(fallback);
  return std::isdigit(word.front()) != 0 ? base::format("{}_{}", fallback, word) : word;
}

std::string NameTable::claim(const std::string& word) {
  std::string name = reserved.find(" " + word + " ") == std::string_view::npos ? word : word + "_";
  for (int number = 2; !taken_.insert(name).second; ++number) name = base::format("{}_{}", word, number);
  return name;
}

}  // namespace steer::skeleton
