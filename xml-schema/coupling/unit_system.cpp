#include "xml-schema/coupling/unit_system.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/text.hpp"

namespace steer::schema {
namespace {

constexpr std::size_t longest_text = 100;
constexpr std::string_view digits = "0123456789";
constexpr std::string_view operators = " */.^()-@";

struct Definition {
  const char* word;
  bool is_a_name;  // a name matches in any letter case, and a symbol does not
  const char* definition;
};

// The year is the Julian one, where UDUNITS-2 has the tropical. The electronvolt is the SI's of 2019, and the
// astronomical values are the IAU's. UDUNITS-2 would read "mph" and "kph" as multiples of the phot.
constexpr std::array<Definition, 23> definitions{{{"yr", false, "365.25 day"},
                                                  {"year", true, "yr"},
                                                  {"years", true, "yr"},
                                                  {"month", true, "yr/12"},
                                                  {"months", true, "yr/12"},
                                                  {"eon", true, "Gyr"},
                                                  {"eons", true, "Gyr"},
                                                  {"eV", false, "1.602176634e-19 J"},
                                                  {"electronvolt", true, "eV"},
                                                  {"electronvolts", true, "eV"},
                                                  {"electron_volt", true, "eV"},
                                                  {"electron_volts", true, "eV"},
                                                  {"e", false, "eV/V"},
                                                  {"au", false, "149597870700 m"},
                                                  {"AU", false, "au"},
                                                  {"pc", false, "648000 au/pi"},
                                                  {"parsec", true, "pc"},
                                                  {"parsecs", true, "pc"},
                                                  {"Msun", false, "1.988409870698051e30 kg"},
                                                  {"deg", false, "degree"},
                                                  {"Wh", false, "W h"},
                                                  {"mph", false, "mile/h"},
                                                  {"kph", false, "km/h"}}};

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

bool starts_with_any(std::string_view text, std::string_view characters) {
  return text.find_first_of(characters) == 0;
}

// Replaces the signs and raised powers of typeset text with ASCII, and keeps only the blanks that multiply.
std::string plain_form(std::string_view text) {
  constexpr std::array<std::string_view, 11> raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹", "⁻"};
  std::string plain;
  for (bool was_raised = false; !text.empty();) {
    const std::string_view character = text.substr(0, std::max<std::size_t>(base::character_length(text), 1));
    text.remove_prefix(character.size());
    const auto power = static_cast<std::size_t>(std::ranges::find(raised, character) - raised.begin());
    if (power < raised.size()) {
      plain.append(was_raised ? "" : "^").append(1, power < digits.size() ? digits[power] : '-');
    } else if (is_one_of(character, {" ", "\t", "\n", "\r", "\u00a0", "\u2009", "\u202f"})) {
      if (!plain.empty() && !starts_with_any(plain.substr(plain.size() - 1), " */.(")) plain += ' ';
    } else {
      const std::string_view sign = is_one_of(character, {"·", "⋅", "×"}) ? "*" : character == "−" ? "-" : character;
      const bool joins = starts_with_any(sign, "*/)") || (sign == "." && !starts_with_any(text, digits));
      if (joins && plain.ends_with(' ')) plain.pop_back();
      plain += sign;
    }
    was_raised = power < raised.size();
  }
  return (plain.starts_with('/') ? "1" : "") + std::string(base::trim(plain));
}

// UDUNITS-2 would take the end of "m^0.5" or "m^1/3" for a factor.
bool has_a_fractional_power(std::string_view text) {
  for (std::size_t at = 1; at + 1 < text.size(); ++at) {
    if (!starts_with_any(text.substr(at), "./") || !starts_with_any(text.substr(at + 1), digits)) continue;
    std::string_view before = text.substr(0, text.find_last_not_of("0123456789-", at - 1) + 1);
    const bool has_digits = before.size() < at;
    if (has_digits && !before.empty() &&
        (before.ends_with("**") || !starts_with_any(before.substr(before.size() - 1), " */.(@")))
      return true;
  }
  return false;
}

std::string_view letters_of(std::string_view text) {
  return text.substr(0, std::min(text.find_first_of(operators), text.find_first_of(digits)));
}

std::string own_symbol(std::size_t number) {
  return base::format("_own{}_", number);
}

}  // namespace

UnitSystem::UnitSystem() {
  ut_set_error_message_handler(ut_ignore);
  system_.reset(ut_read_xml(nullptr));
  if (!system_) {
    ut_status ignored = UT_SUCCESS;
    throw base::Error(
        "cannot read {}, the database of UDUNITS-2. Install it (on Debian, libudunits2-data), or set UDUNITS2_XML_PATH "
        "to its udunits2.xml.",
        base::quote(ut_get_path_xml(nullptr, &ignored)));
  }
  for (const auto& [word, is_a_name, definition] : definitions) define(word, is_a_name, definition);
}

Unit UnitSystem::parse(const std::string& text) const {
  return Unit(ut_parse(system_.get(), text.c_str(), UT_UTF8));
}

void UnitSystem::define(const char* word, bool is_a_name, const char* definition) {
  const Unit unit = parse(definition);
  (is_a_name ? ut_unmap_name_to_unit : ut_unmap_symbol_to_unit)(system_.get(), word, UT_ASCII);
  if (!unit || (is_a_name ? ut_map_name_to_unit : ut_map_symbol_to_unit)(word, UT_ASCII, unit.get()) != UT_SUCCESS) {
    throw base::Error("the database of UDUNITS-2 cannot define {} as {}. Unset UDUNITS2_XML_PATH, or install it again.",
                      base::quote(word), base::quote(definition));
  }
}

// A logarithmic unit has no square. It is left as a word of its own, so "MB/s" is not in megabels.
bool UnitSystem::knows(std::string_view word) const {
  const Unit unit = parse(std::string(word));
  return unit && Unit(ut_raise(unit.get(), 2));
}

// The symbols do not depend on the words, so that one reading changes no later one.
std::string UnitSystem::symbol_for(std::string_view word, std::vector<std::string>& own_words) {
  const auto number = static_cast<std::size_t>(std::ranges::find(own_words, word) - own_words.begin());
  if (number == own_words.size()) own_words.emplace_back(word);
  for (; own_symbols_ <= number; ++own_symbols_) {
    const std::string symbol = own_symbol(own_symbols_);
    const Unit unit(ut_new_base_unit(system_.get()));
    ut_map_symbol_to_unit(symbol.c_str(), UT_ASCII, unit.get());
    ut_map_unit_to_symbol(unit.get(), symbol.c_str(), UT_ASCII);
  }
  return own_symbol(number);
}

// Removes the first word from `text`, and returns it in the spelling that UDUNITS-2 needs.
std::string UnitSystem::take_word(std::string_view& text, std::vector<std::string>& own_words) {
  std::string_view word = text.substr(0, text.find_first_of(operators));
  word = word.substr(0, word.find_last_not_of(digits) + 1);
  if (word != letters_of(text) && !knows(word)) word = letters_of(text);  // "cmH2O" is one word, and "m2s" is two
  text.remove_prefix(word.size());
  // "degrees Celsius" is no angle.
  if (is_one_of(base::lower(word), {"deg", "degree", "degrees"}) && text.starts_with(' ')) {
    const std::string_view scale = letters_of(text.substr(1));
    if (std::string name = base::format("degree_{}", scale); knows(name))
      return text.remove_prefix(1 + scale.size()), name;
  }
  return base::lower(word) == "per" || knows(word) ? std::string(word) : symbol_for(word, own_words);
}

Unit UnitSystem::read(std::string_view text, std::vector<std::string>& own_words) {
  if (text.size() > longest_text) return nullptr;
  const std::string plain = plain_form(text);
  std::string spelt;
  std::string_view rest = plain;
  while (!rest.empty()) {
    const std::string word = base::lower(letters_of(rest));
    if (rest.starts_with('@') || is_one_of(word, {"since", "after", "from", "ref"})) break;  // an origin follows
    if (is_one_of(word, {"log", "lg", "ln", "exp", "sqrt"})) return nullptr;
    if (word.empty()) {
      double ignored = 0;
      const char* end =
          starts_with_any(rest, digits) ? std::from_chars(rest.begin(), rest.end(), ignored).ptr : &rest[0] + 1;
      const auto length = static_cast<std::size_t>(end - rest.begin());
      spelt += rest.substr(0, length);
      rest.remove_prefix(length);
      continue;
    }
    // UDUNITS-2 would read "(m s)-1.kg" with the number -1., and "m percent" with the word "per".
    const bool multiplies =
        spelt.ends_with('.') || (spelt.ends_with(' ') && word != "per" && !base::lower(spelt).ends_with(" per "));
    if (multiplies) spelt.back() = '*';
    if (!spelt.empty() && digits.find(spelt.back()) != std::string_view::npos) spelt += '*';
    spelt += take_word(rest, own_words);
  }
  if (has_a_fractional_power(std::string_view(plain).substr(0, plain.size() - rest.size()))) return nullptr;
  return parse(spelt.append(rest));
}

std::string UnitSystem::definition_of(const ut_unit& unit) {
  std::array<char, 256> text{};
  ut_format(&unit, text.data(), text.size() - 1, static_cast<unsigned>(UT_ASCII) | UT_DEFINITION);
  return text.data();
}

}  // namespace steer::schema
