// What a job or a recording has to show. Immutable once made, so any thread may read it.
#pragma once

#include <string>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::viewer {

constexpr int magnitude = -1;

// A field or a column, as something to colour by.
struct Quantity {
  std::string id;
  std::string units;
  std::vector<std::string> components;  // none for one real number. A complex number has two
  bool is_vector = false;

  // Its number, or `magnitude`. Empty if it has none of that name.
  std::optional<int> find_component(const std::string& name) const;
  std::string title(int component) const;
};

struct Catalogue {
  std::string name;
  std::uint32_t ranks = 0;
  std::vector<schema::Datum> data;
  std::vector<std::string> actions;
  int launch = 0;      // differs for each time that the job has started
  std::string time{};  // the scalar that a loop names as its time
  int frames = 0;      // of a recording, and 0 for a live job

  std::vector<std::string> scalars() const;
  std::vector<std::string> drawable() const;
  // The first that can be drawn, if `id` is empty. Throws an Error.
  const schema::Datum& choose(const std::string& id) const;
  // What it can be coloured by, with the default first.
  std::vector<Quantity> quantities(const schema::Datum& datum) const;
};

std::vector<std::string> position_of(const schema::Datum& table);

}  // namespace steer::viewer
