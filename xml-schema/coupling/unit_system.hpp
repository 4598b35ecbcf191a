// The database of UDUNITS-2, with the words that Steer adds or defines otherwise. The library has global state, so only
// one thread at a time may use this, or any unit of it.
#pragma once

#include <udunits2.h>

#include <memory>
#include <string>
#include <vector>

namespace steer::schema {

struct FreeUnit {
  void operator()(ut_unit* unit) const { ut_free(unit); }
};
using Unit = std::unique_ptr<ut_unit, FreeUnit>;

class UnitSystem {
 public:
  // Throws an Error if the database cannot be read.
  UnitSystem();

  // Null if the text is malformed. A word that is not known becomes a base unit, and is added to `own_words`. Units
  // that are to be compared must be read with the same list.
  Unit read(std::string_view text, std::vector<std::string>& own_words);
  // In base units.
  static std::string definition_of(const ut_unit& unit);

 private:
  Unit parse(const std::string& text) const;
  void define(const char* word, bool is_a_name, const char* definition);
  bool knows(std::string_view word) const;
  std::string take_word(std::string_view& text, std::vector<std::string>& own_words);
  std::string symbol_for(std::string_view word, std::vector<std::string>& own_words);

  std::unique_ptr<ut_system, void (*)(ut_system*)> system_{nullptr, ut_free_system};
  std::size_t own_symbols_ = 0;
};

}  // namespace steer::schema
